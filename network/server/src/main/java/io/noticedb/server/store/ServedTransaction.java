package io.noticedb.server.store;

import io.noticedb.rpc.server.SerialExecutor;
import io.noticedb.tc.LocalTransaction;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** A transaction that a client holds. Only tasks on its serial executor may use it. */
final class ServedTransaction {
  /** Up to this much, a change of thread would cost more than the work of a write or a commit. */
  static final int INLINE_BYTES = 16 << 10;

  private static final TransactionId NO_ID = new TransactionId(0, new UUID(0, 0), 0);

  final TransactionId id;
  final LocalTransaction local;
  final SerialExecutor serial = new SerialExecutor();

  /** Set by the first Commit that the transaction accepts, and shared by any others. */
  volatile @Nullable CompletableFuture<Long> commit;

  /** Whether a Write has brought an add or a condition, for which the commit may have to read. */
  volatile boolean hasOperands;

  private final AtomicLong writtenBytes = new AtomicLong();

  ServedTransaction(TransactionId id, LocalTransaction local) {
    this.id = id;
    this.local = local;
  }

  /** Wraps the snapshot of a read outside a transaction. No client gets its id. */
  static ServedTransaction forOneRead(LocalTransaction local) {
    return new ServedTransaction(NO_ID, local);
  }

  boolean isForOneRead() {
    return id.equals(NO_ID);
  }

  /** Call once a read is over, however it went. */
  void endIfForOneRead() {
    if (isForOneRead()) {
      local.rollback();
    }
  }

  /** Counts a request's writes. True if all so far are little enough for a transport thread. */
  boolean staysInlineWith(Writes writes) {
    return writtenBytes.addAndGet(writes.requestBytes()) <= INLINE_BYTES;
  }
}

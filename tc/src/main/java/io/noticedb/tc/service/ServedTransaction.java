package io.noticedb.tc.service;

import io.noticedb.proto.transport.Lane;
import io.noticedb.tc.LocalTransaction;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** A transaction that a client holds. Only tasks in its lane may use it, so one does at a time. */
final class ServedTransaction {
  final TransactionId id;
  final LocalTransaction local;
  final Lane lane = new Lane();

  /** Set by the first Commit that the transaction accepts, and shared by any others. */
  volatile @Nullable CompletableFuture<Long> commit;

  /** Whether a Write has brought an add or a condition, for which the commit may have to read. */
  volatile boolean hasOperands;

  ServedTransaction(TransactionId id, LocalTransaction local) {
    this.id = id;
    this.local = local;
  }
}

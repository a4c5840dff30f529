package io.noticedb.client;

import com.google.protobuf.ByteString;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.v1.CommitRequest;
import java.nio.ByteBuffer;
import java.util.Queue;
import java.util.UUID;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Makes ids for one-shot commits, and tells the server which ids it may forget. Any thread may
 * call.
 *
 * <p>Only a commit whose sole attempt was answered is settled: after a repeat, an earlier attempt
 * may still be on its way. An id that never reaches the server as settled just ages out there.
 */
final class CommitIds {
  private static final int MOST_WAITING = 4096;

  private record Settled(ByteString id, boolean ofTransaction) {}

  private final UUID client = UUID.randomUUID();
  private final AtomicLong count = new AtomicLong();
  private final Queue<Settled> settled = new ConcurrentLinkedQueue<>();
  private final Semaphore room = new Semaphore(MOST_WAITING);

  ByteString next() {
    return ByteString.copyFrom(
        ByteBuffer.allocate(3 * Long.BYTES)
            .putLong(client.getMostSignificantBits())
            .putLong(client.getLeastSignificantBits())
            .putLong(count.incrementAndGet())
            .flip());
  }

  /** Notes that the request applied at its first attempt. A caller's own id is never settled. */
  void settle(CommitRequest request) {
    if (!request.getTransactionId().isEmpty()) {
      offer(new Settled(request.getTransactionId(), true));
    } else if (request.getAttempt() != 0) {
      offer(new Settled(request.getCommitId(), false));
    }
  }

  /** Takes no lock, since a caller that lost its core while holding one would stall all others. */
  private void offer(Settled id) {
    if (room.tryAcquire()) {
      settled.add(id);
    }
  }

  /** Moves as many settled ids into the request as it may carry. */
  void addSettledTo(CommitRequest.Builder request) {
    Settled next;
    for (int i = 0; i < StoreMessages.MAX_SETTLED_IDS && (next = settled.poll()) != null; i++) {
      room.release();
      if (next.ofTransaction()) {
        request.addSettledTransactionIds(next.id());
      } else {
        request.addSettledCommitIds(next.id());
      }
    }
  }
}

package io.noticedb.tc.service;

import com.google.protobuf.ByteString;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.dc.Write;
import io.noticedb.proto.transport.Workers;
import io.noticedb.tc.LocalTransaction;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The transactions that clients hold, by id. Any thread may call, unless a method names the lane.
 *
 * <p>A transaction stays here until its commit is decided, and enters the {@link Outcomes} before
 * it leaves. So whoever misses it here and then asks there cannot overlook a commit.
 */
final class Transactions {
  private final Map<TransactionId, ServedTransaction> open = new ConcurrentHashMap<>();
  private final int capacity;
  private final Outcomes outcomes;
  private final Workers workers;

  Transactions(int capacity, Outcomes outcomes, Workers workers) {
    this.capacity = capacity;
    this.outcomes = outcomes;
    this.workers = workers;
  }

  ServedTransaction add(LocalTransaction local) {
    if (open.size() >= capacity) {
      local.rollback();
      throw Reason.OVERLOADED.exception("too many transactions are open; end some, or try later");
    }
    ServedTransaction served = new ServedTransaction(outcomes.newId(), local);
    open.put(served.id, served);
    return served;
  }

  @Nullable ServedTransaction find(TransactionId id) {
    return open.get(id);
  }

  /** Finds the transaction for a read or a write, or throws what became of it. */
  ServedTransaction require(ByteString encodedId) {
    TransactionId id = TransactionId.decode(encodedId);
    ServedTransaction served = open.get(id);
    if (served == null) {
      throw outcomes.whyGone(id);
    }
    return served;
  }

  /** The version of a transaction that {@link #find} missed. Throws if it has none. */
  long recall(TransactionId id, boolean firstAttempt) {
    return outcomes.versionOf(id, firstAttempt);
  }

  /** In the lane: commits, or joins the commit that has begun. Refused writes leave it open. */
  CompletableFuture<Long> commit(ServedTransaction served, List<Write> writes, Duration timeout) {
    CompletableFuture<Long> commit = served.commit;
    if (commit == null) {
      served.local.write(writes);
      commit =
          served
              .local
              .commitAsync(timeout)
              .whenComplete((version, failure) -> decided(served.id, version, failure));
      served.commit = commit;
    }
    return commit;
  }

  private void decided(TransactionId id, @Nullable Long version, @Nullable Throwable failure) {
    if (version != null) {
      outcomes.committed(id, version);
    } else {
      outcomes.failed(
          id, failure instanceof NoticeDbException known ? known.reason() : Reason.COMMIT_UNKNOWN);
    }
    open.remove(id);
  }

  /** In the lane: rolls back, unless a commit has begun. */
  void rollback(ServedTransaction served) {
    if (served.commit == null) {
      served.local.rollback();
      open.remove(served.id);
    }
  }

  /** Lets go of the transactions that the component has ended, keeping only why. */
  void forgetExpired() {
    for (ServedTransaction served : open.values()) {
      if (!served.local.isOpen() && served.commit == null) {
        workers.resume(served.lane, () -> forgetIfExpired(served));
      }
    }
  }

  private void forgetIfExpired(ServedTransaction served) {
    if (served.commit == null) {
      try {
        served.local.write(List.of()); // Changes nothing, and throws the reason.
      } catch (NoticeDbException e) {
        decided(served.id, null, e);
      }
    }
  }
}

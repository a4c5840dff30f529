package io.noticedb.tc.service;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.AbortedException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import java.security.SecureRandom;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Issues transaction ids, and remembers how the latest transactions ended. Any thread may call.
 *
 * <p>A transaction that is neither open nor remembered is known not to have committed only if it is
 * from this run and began after every commit that has been forgotten.
 */
final class Outcomes {
  private record Outcome(long version, @Nullable Reason failure) {
    boolean mayHaveApplied() {
      return failure == null || failure == Reason.COMMIT_UNKNOWN;
    }
  }

  private final long run = new SecureRandom().nextLong();
  private final AtomicLong sequence = new AtomicLong();
  private final int capacity;

  // Both guarded by this.
  private final Map<TransactionId, Outcome> oldestFirst = new LinkedHashMap<>();
  private long lastForgottenCommit;

  Outcomes(int capacity) {
    this.capacity = capacity;
  }

  TransactionId newId() {
    return new TransactionId(run, sequence.incrementAndGet(), UUID.randomUUID());
  }

  void committed(TransactionId id, long version) {
    remember(id, new Outcome(version, null));
  }

  void failed(TransactionId id, Reason reason) {
    remember(id, new Outcome(0, reason));
  }

  private synchronized void remember(TransactionId id, Outcome outcome) {
    oldestFirst.putIfAbsent(id, outcome);
    if (oldestFirst.size() > capacity) {
      TransactionId oldest = oldestFirst.keySet().iterator().next();
      if (requireNonNull(oldestFirst.remove(oldest)).mayHaveApplied()) {
        lastForgottenCommit = Math.max(lastForgottenCommit, oldest.sequence());
      }
    }
  }

  /**
   * Answers the commit of a transaction that is not open.
   *
   * @param firstAttempt whether the caller knows that no commit of it came before
   */
  synchronized long versionOf(TransactionId id, boolean firstAttempt) {
    Outcome outcome = oldestFirst.get(id);
    if (outcome != null && outcome.failure() == null) {
      return outcome.version();
    }
    boolean mayHaveApplied =
        outcome == null
            ? !firstAttempt && (id.run() != run || id.sequence() <= lastForgottenCommit)
            : outcome.mayHaveApplied();
    if (mayHaveApplied) {
      throw Reason.COMMIT_UNKNOWN.exception(
          "the server cannot tell whether this transaction committed, as after a restart; read to find out");
    }
    throw whyGone(id);
  }

  /** The error for reading or writing in a transaction that is not open. */
  synchronized NoticeDbException whyGone(TransactionId id) {
    Outcome outcome = oldestFirst.get(id);
    if (outcome != null && outcome.mayHaveApplied()) {
      return Reason.TRANSACTION_ENDED.exception("the transaction has ended; begin another");
    }
    Reason failure = outcome == null ? null : outcome.failure();
    if (failure != null
        && failure.exception("the transaction was aborted (" + failure + "); run it again")
            instanceof AbortedException aborted) {
      return aborted;
    }
    return Reason.TRANSACTION_UNKNOWN.exception(
        "the server has no such open transaction: it has ended, or the server restarted; run it again");
  }
}

package io.noticedb.server.store;

import io.noticedb.api.AbortedException;
import io.noticedb.api.CommitUnknownException;
import io.noticedb.api.FailedPreconditionException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * How the latest transactions of this process ended. Any thread may call.
 *
 * <p>This only sharpens answers, with what the log does not hold: why a transaction failed, or that
 * it committed without writing. Whether a forgotten one applied is for the component to recall.
 */
final class RecentOutcomes {
  private static final int CAPACITY = 1 << 16;

  private record Outcome(long version, @Nullable Reason failure) {}

  private final Map<TransactionId, Outcome> latest = new BoundedMap<>(CAPACITY);

  synchronized void committed(TransactionId id, long version) {
    latest.putIfAbsent(id, new Outcome(version, null));
  }

  synchronized void failed(TransactionId id, Reason reason) {
    latest.putIfAbsent(id, new Outcome(0, reason));
  }

  /** The version that the transaction's commit returned. Throws if it failed; null if forgotten. */
  synchronized @Nullable Long versionOf(TransactionId id) {
    Outcome outcome = latest.get(id);
    if (outcome == null) {
      return null;
    }
    Reason failure = outcome.failure();
    if (failure == null) {
      return outcome.version();
    }
    NoticeDbException again =
        failure.exception("the transaction has failed (" + failure + "); begin another");
    // A passing refusal, such as OVERLOADED, would invite repeats that can never succeed.
    throw again instanceof FailedPreconditionException || again instanceof CommitUnknownException
        ? again
        : whyGone(id);
  }

  /** The error for reading or writing in a transaction that is not open. */
  synchronized NoticeDbException whyGone(TransactionId id) {
    Outcome outcome = latest.get(id);
    Reason failure = outcome == null ? null : outcome.failure();
    if (outcome != null && (failure == null || failure == Reason.COMMIT_UNKNOWN)) {
      return Reason.TRANSACTION_ENDED.exception("the transaction has ended; begin another");
    }
    if (failure != null
        && failure.exception("the transaction was aborted (" + failure + "); run it again")
            instanceof AbortedException aborted) {
      return aborted;
    }
    return Reason.TRANSACTION_UNKNOWN.exception(
        "the server has no such open transaction: it has ended, or the server restarted; run it"
            + " again");
  }
}

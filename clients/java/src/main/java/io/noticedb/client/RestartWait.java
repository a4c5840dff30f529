package io.noticedb.client;

import io.grpc.Deadline;
import io.noticedb.api.Reason;
import io.noticedb.api.Retry;
import io.noticedb.api.Transaction;
import io.noticedb.api.Turn;
import io.noticedb.api.UnavailableException;
import io.noticedb.rpc.client.FailoverPolicy;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Takes one {@code run} across a restart of a lone server. In a group each call waits for a leader
 * instead. One thread may call.
 *
 * <p>An attempt that fails with {@code SERVER_UNAVAILABLE} has applied nothing, so another follows
 * after a pause, until the attempts are used up or the time-out has passed since the first such.
 */
final class RestartWait {
  private final CallRouter router;
  private final Function<@Nullable Turn, Transaction> begin;
  private int attempts;

  RestartWait(CallRouter router, Function<@Nullable Turn, Transaction> begin) {
    this.router = router;
    this.begin = begin;
  }

  <T extends @Nullable Object> T call(Retry retry, Function<Transaction, T> body) {
    Retry left = retry;
    Deadline end = null;
    FailoverPolicy<UnaryCalls> pauses = null;
    while (true) {
      try {
        return left.callTakingTurns(this::beginAttempt, body);
      } catch (UnavailableException away) {
        if (end == null || pauses == null) {
          end = CallRouter.after(router.timeout());
          pauses = router.failoverFrom(router.book().current());
        }
        if (away.reason() != Reason.SERVER_UNAVAILABLE
            || router.book().isGroup()
            || attempts >= retry.maxAttempts()
            || !pauses.pauseAfter(away, end)
            || end.isExpired()) {
          throw away;
        }
        left = new Retry(retry.maxAttempts() - attempts, retry.firstPause(), retry.longestPause());
      }
    }
  }

  private Transaction beginAttempt(@Nullable Turn turn) {
    attempts++;
    return begin.apply(turn);
  }
}

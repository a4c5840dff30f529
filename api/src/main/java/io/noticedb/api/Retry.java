package io.noticedb.api;

import static java.util.Objects.requireNonNull;

import io.noticedb.concurrent.Backoff;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * How {@link Store#run} repeats an aborted transaction. Each pause is random, up to a ceiling that
 * doubles from {@code firstPause} to {@code longestPause}. After several conflicts a run waits for
 * its turn at the key instead.
 *
 * @param maxAttempts how often the body may run in all
 */
public record Retry(int maxAttempts, Duration firstPause, Duration longestPause) {
  /** Up to 100 attempts, with pauses that grow from 50 µs to 200 ms. */
  public static final Retry DEFAULT =
      new Retry(100, Duration.ofNanos(50_000), Duration.ofMillis(200));

  private static final int CONFLICTS_BEFORE_A_TURN = 4;

  public Retry {
    requireNonNull(firstPause, "firstPause is null");
    requireNonNull(longestPause, "longestPause is null");
    if (maxAttempts < 1 || firstPause.isNegative() || longestPause.compareTo(firstPause) < 0) {
      throw new IllegalArgumentException(
          "a retry needs maxAttempts >= 1 and 0 <= firstPause <= longestPause");
    }
  }

  /** As {@link Store#call(Retry, Function)}, asking {@code begin} for each new transaction. */
  public <T extends @Nullable Object> T call(
      Supplier<? extends Transaction> begin, Function<Transaction, T> body) {
    requireNonNull(begin, "begin is null");
    return callTakingTurns(turn -> begin.get(), body);
  }

  /** As {@link #call}, for a store that has turns. The first attempts are given none. */
  public <T extends @Nullable Object> T callTakingTurns(
      Function<@Nullable Turn, ? extends Transaction> begin, Function<Transaction, T> body) {
    requireNonNull(begin, "begin is null");
    requireNonNull(body, "body is null");
    Turn turn = null;
    for (int attempt = 1, conflicts = 0; ; attempt++) {
      if (turn != null) {
        turn.beginAttempt(attempt == maxAttempts);
      }
      try (Transaction transaction = begin.apply(turn)) {
        T result = body.apply(transaction);
        if (turn != null) {
          turn.noteBodyDone();
        }
        transaction.commit();
        return result;
      } catch (AbortedException aborted) {
        if (attempt < maxAttempts && (turn == null || !turn.wasQueuedBy(aborted))) {
          LockSupport.parkNanos(pauseNanosAfter(attempt));
        }
        if (attempt == maxAttempts || Thread.currentThread().isInterrupted()) {
          if (aborted.getStackTrace().length == 0) {
            aborted.fillInStackTrace();
          }
          throw aborted;
        }
        if (aborted.reason() == Reason.CONFLICT && ++conflicts == CONFLICTS_BEFORE_A_TURN) {
          turn = new Turn();
        }
      }
    }
  }

  long pauseNanosAfter(int attempt) {
    return new Backoff(firstPause, longestPause, 1).pauseNanos(attempt);
  }
}

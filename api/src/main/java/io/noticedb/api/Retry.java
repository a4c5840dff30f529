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
 * doubles from {@code firstPause} to {@code longestPause}.
 *
 * @param maxAttempts how often the body may run in all
 */
public record Retry(int maxAttempts, Duration firstPause, Duration longestPause) {
  /** Up to 100 attempts, with pauses that grow from 50 µs to 200 ms. */
  public static final Retry DEFAULT =
      new Retry(100, Duration.ofNanos(50_000), Duration.ofMillis(200));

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
    requireNonNull(body, "body is null");
    for (int attempt = 1; ; attempt++) {
      try (Transaction transaction = begin.get()) {
        T result = body.apply(transaction);
        transaction.commit();
        return result;
      } catch (AbortedException aborted) {
        if (!pauseAfter(attempt)) {
          if (aborted.getStackTrace().length == 0) {
            aborted.fillInStackTrace();
          }
          throw aborted;
        }
      }
    }
  }

  /** Pauses before the next attempt. False if there is to be none, as after an interrupt. */
  private boolean pauseAfter(int attempt) {
    if (attempt >= maxAttempts) {
      return false;
    }
    LockSupport.parkNanos(pauseNanosAfter(attempt));
    return !Thread.currentThread().isInterrupted();
  }

  long pauseNanosAfter(int attempt) {
    return new Backoff(firstPause, longestPause, 1).pauseNanos(attempt);
  }
}

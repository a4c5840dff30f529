package io.noticedb.concurrent;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Exponential back-off: the pause between attempts doubles from {@code first} to {@code longest}.
 *
 * @param jitter the largest fraction, from 0 to 1, by which a pause is shortened at random, so that
 *     callers who failed together do not return together
 */
public record Backoff(Duration first, Duration longest, double jitter) {
  /** The pause after this many failures in a row, of which there has been at least one. */
  public long pauseNanos(int failures) {
    double ceilingNanos =
        Math.min(
            Math.scalb((double) NANOSECONDS.convert(first), failures - 1),
            (double) NANOSECONDS.convert(longest));
    return (long) (ceilingNanos * (1 - jitter * ThreadLocalRandom.current().nextDouble()));
  }
}

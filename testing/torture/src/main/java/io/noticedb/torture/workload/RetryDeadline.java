package io.noticedb.torture.workload;

import io.noticedb.torture.history.Anomaly.Kind;
import java.time.Duration;

/** Bounds a wait for a store that may be down. */
final class RetryDeadline {
  private static final Duration LONGEST = Duration.ofMinutes(5);

  private final long beganNanos = System.nanoTime();

  /** Throws if the thread was interrupted, or if {@code trouble} has lasted too long. */
  void check(String trouble) throws InterruptedException {
    if (Thread.interrupted()) {
      throw new InterruptedException();
    }
    if (System.nanoTime() - beganNanos > LONGEST.toNanos()) {
      throw new Violation(
          Kind.UNEXPECTED_ERROR, "%s for %s minutes on end", trouble, LONGEST.toMinutes());
    }
  }
}

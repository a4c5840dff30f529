package io.noticedb.tc.base;

import java.time.Duration;

/** The end of a wait, on the monotonic clock. One thread may call at a time. */
public final class Deadline {
  private final Duration timeout;
  private boolean running;
  private long startNanos;

  private Deadline(Duration timeout) {
    this.timeout = timeout;
  }

  public static Deadline after(Duration timeout) {
    Deadline deadline = onceWaiting(timeout);
    deadline.start();
    return deadline;
  }

  /** A deadline that starts when first asked, so a call that cannot wait reads no clock. */
  public static Deadline onceWaiting(Duration timeout) {
    return new Deadline(timeout);
  }

  /** The time that is left, and never less than none. */
  public Duration remaining() {
    if (!running) {
      start();
      return timeout;
    }
    Duration left = timeout.minusNanos(System.nanoTime() - startNanos);
    return left.isNegative() ? Duration.ZERO : left;
  }

  public boolean hasPassed() {
    return remaining().isZero();
  }

  private void start() {
    running = true;
    startNanos = System.nanoTime();
  }
}

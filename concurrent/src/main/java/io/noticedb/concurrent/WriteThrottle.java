package io.noticedb.concurrent;

import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;

/**
 * Holds writers back while the background work that follows them is behind. Any thread may call.
 *
 * <p>It only delays writes, and never refuses one. It lapses unless it is renewed, so that work
 * which has stalled cannot stop them for ever.
 */
public final class WriteThrottle {
  private static final long RECHECK_NANOS = 1_000_000;

  private final BooleanSupplier isBehind;
  private final long lapseNanos;
  private final LongSupplier clock;
  private volatile long renewedNanos;

  public WriteThrottle(BooleanSupplier isBehind, Duration lapse, LongSupplier clock) {
    this.isBehind = isBehind;
    this.lapseNanos = lapse.toNanos();
    this.clock = clock;
    renewedNanos = clock.getAsLong();
  }

  /** Starts the time until the throttle lapses again. */
  public void renew() {
    renewedNanos = clock.getAsLong();
  }

  public boolean isHolding() {
    return isBehind.getAsBoolean() && clock.getAsLong() - renewedNanos < lapseNanos;
  }

  /** For a writer that may block: returns once the throttle does not hold. */
  public void await() {
    while (isHolding()) {
      LockSupport.parkNanos(this, RECHECK_NANOS);
    }
  }
}

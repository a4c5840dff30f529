package io.noticedb.concurrent;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Delays the next round trip to the other replicas until the callers that the last one answered are
 * back. Any thread may note an arrival, and one at a time may do the rest.
 *
 * <p>Left alone, callers fall into two halves, each waiting out the other's round trip. One costs
 * about the same whatever its size, so one for all takes half the work and half the time. A lone
 * caller never waits, nor does one who comes after a pause.
 */
public final class GroupCommitDelay {
  private static final long LONGEST_NANOS = Duration.ofMillis(5).toNanos();

  private final AtomicLong missing = new AtomicLong();
  private volatile @Nullable Thread waiter;
  private long endNanos;

  /** Notes a round trip that began at {@code startNanos}, just before its callers are answered. */
  public void noteRound(int callers, long startNanos) {
    long nowNanos = System.nanoTime();
    missing.set(callers);
    endNanos = nowNanos + Math.min(LONGEST_NANOS, nowNanos - startNanos);
  }

  public void noteArrival() {
    if (missing.decrementAndGet() == 0) {
      LockSupport.unpark(waiter);
    }
  }

  /** Returns once as many have come as were answered, or as long as that trip took has passed. */
  public void awaitCallers() {
    waiter = Thread.currentThread();
    for (long left; missing.get() > 0 && (left = endNanos - System.nanoTime()) > 0; ) {
      LockSupport.parkNanos(this, left);
    }
    waiter = null;
  }
}

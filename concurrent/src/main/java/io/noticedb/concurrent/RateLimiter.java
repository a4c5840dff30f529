package io.noticedb.concurrent;

import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.LongConsumer;
import java.util.function.LongSupplier;

/**
 * Keeps long background work from holding up callers, by pausing between its steps. One thread at a
 * time may call.
 *
 * <p>Without pauses the work keeps a core for milliseconds, and a whole group commit stands still
 * if one of its threads is next in line there. Urgent work pauses by yielding, which costs nothing
 * on a free core. Other work sleeps, which spreads its load over time. Each run is in proportion to
 * the pause before it, so the work cannot starve.
 */
public final class RateLimiter {
  /** After this much sleep in all, the work counts as urgent. */
  static final Duration MOST_SLEEP = Duration.ofSeconds(2);

  private static final long SLEEP_NANOS = 500_000;
  private static final long SHORTEST_RUN_NANOS = 20_000;

  /** A yield this long shows that other threads keep the core for their whole time slice. */
  private static final long SLICE_NANOS = 1_000_000;

  /** Reading the clock costs as much as a small step does. */
  private static final int SMALL_STEPS = 32;

  private final BooleanSupplier isUrgent;
  private final LongSupplier clock;
  private final LongConsumer pause;
  private long nextPauseNanos;
  private long sleptNanos;
  private int smallSteps;

  /** For work that is always urgent. */
  public RateLimiter() {
    this(() -> true);
  }

  /** For one piece of work, which may sleep unless it {@code isUrgent}. */
  public RateLimiter(BooleanSupplier isUrgent) {
    this(isUrgent, System::nanoTime, RateLimiter::sleepOrYield);
  }

  RateLimiter(BooleanSupplier isUrgent, LongSupplier clock, LongConsumer pause) {
    this.isUrgent = isUrgent;
    this.clock = clock;
    this.pause = pause;
    nextPauseNanos = clock.getAsLong() + SHORTEST_RUN_NANOS;
  }

  /** Call after each step that takes microseconds. */
  public void afterStep() {
    long beginNanos = clock.getAsLong();
    if (beginNanos - nextPauseNanos < 0) {
      return;
    }
    boolean sleeps = sleptNanos < MOST_SLEEP.toNanos() && !isUrgent.getAsBoolean();
    pause.accept(sleeps ? SLEEP_NANOS : 0);
    long pausedNanos = clock.getAsLong() - beginNanos;
    sleptNanos += sleeps ? pausedNanos : 0;
    long runNanos = sleeps || pausedNanos >= SLICE_NANOS ? 2 * pausedNanos : pausedNanos / 4;
    nextPauseNanos = beginNanos + pausedNanos + Math.max(SHORTEST_RUN_NANOS, runNanos);
  }

  /** Call after each step that takes far less than a microsecond. */
  public void afterSmallStep() {
    if (++smallSteps % SMALL_STEPS == 0) {
      afterStep();
    }
  }

  @SuppressWarnings("ThreadPriorityCheck") // Only speed depends on what the scheduler makes of it.
  private static void sleepOrYield(long nanos) {
    if (nanos > 0) {
      LockSupport.parkNanos(nanos);
    } else {
      Thread.yield();
    }
  }
}

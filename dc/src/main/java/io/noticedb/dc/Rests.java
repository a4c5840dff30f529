package io.noticedb.dc;

import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.LongConsumer;
import java.util.function.LongSupplier;

/**
 * Spreads one piece of background work over time, by resting between its steps. One thread may
 * call.
 *
 * <p>At full speed a checkpoint takes a core for a good part of a second, which callers feel as a
 * dip. The same work at a third of the speed takes a little from several seconds instead.
 */
final class Rests {
  private static final Duration TURN = Duration.ofMillis(2);
  private static final Duration REST = TURN.multipliedBy(2);
  static final Duration MOST_IN_ALL = Duration.ofSeconds(2);

  private final BooleanSupplier isUrgent;
  private final LongSupplier clock;
  private final LongConsumer sleep;
  private long turnBeginNanos;
  private long restedNanos;

  /** No rest is taken while the work {@code isUrgent}. */
  Rests(BooleanSupplier isUrgent) {
    this(isUrgent, System::nanoTime, LockSupport::parkNanos);
  }

  Rests(BooleanSupplier isUrgent, LongSupplier clock, LongConsumer sleep) {
    this.isUrgent = isUrgent;
    this.clock = clock;
    this.sleep = sleep;
    turnBeginNanos = clock.getAsLong();
  }

  /** Call between steps that take microseconds. */
  void takeIfDue() {
    long turnEndNanos = clock.getAsLong();
    if (turnEndNanos - turnBeginNanos < TURN.toNanos()) {
      return;
    }
    if (restedNanos < MOST_IN_ALL.toNanos() && !isUrgent.getAsBoolean()) {
      sleep.accept(REST.toNanos());
    }
    turnBeginNanos = clock.getAsLong();
    restedNanos += turnBeginNanos - turnEndNanos;
  }
}

package io.noticedb.recovery;

import java.util.List;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/**
 * Has a long piece of background work take its core in short turns. One thread at a time may call.
 *
 * <p>Otherwise it keeps the core for a whole time slice, some milliseconds, and a round of commits
 * stands still if any of its threads is next in line there. The work cannot starve: each turn grows
 * with the wait before it, and after others have had a whole slice, it outlasts theirs.
 */
public final class Courtesy {
  static final long SHORTEST_TURN_NANOS = 20_000;

  /** A wait this long shows that the others do not pass the core on. */
  static final long SLICE_NANOS = 1_000_000;

  /** Reading the clock costs as much as a small step does. */
  private static final int SMALL_STEPS = 32;

  private final LongSupplier clock;
  private final Runnable passCore;
  private long turnEndNanos;
  private int smallSteps;

  public Courtesy() {
    this(System::nanoTime, Courtesy::yieldThread);
  }

  Courtesy(LongSupplier clock, Runnable passCore) {
    this.clock = clock;
    this.passCore = passCore;
    turnEndNanos = clock.getAsLong() + SHORTEST_TURN_NANOS;
  }

  /** Call between steps that take microseconds. If the turn is over, lets other threads run. */
  public void offerCore() {
    long beginNanos = clock.getAsLong();
    if (beginNanos - turnEndNanos >= 0) {
      passCore.run();
      long endNanos = clock.getAsLong();
      turnEndNanos = endNanos + turnAfter(endNanos - beginNanos);
    }
  }

  /** As {@link #offerCore}, between steps that take far less than a microsecond. */
  public void afterSmallStep() {
    if (++smallSteps % SMALL_STEPS == 0) {
      offerCore();
    }
  }

  /** Takes a small step for each item. */
  public <T> void forEach(List<T> items, Consumer<T> step) {
    for (T item : items) {
      step.accept(item);
      afterSmallStep();
    }
  }

  private static long turnAfter(long waitNanos) {
    return waitNanos < SLICE_NANOS ? Math.max(SHORTEST_TURN_NANOS, waitNanos / 4) : 2 * waitNanos;
  }

  @SuppressWarnings("ThreadPriorityCheck") // Only speed depends on what the scheduler makes of it.
  private static void yieldThread() {
    Thread.yield();
  }
}

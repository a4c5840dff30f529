package io.noticedb.concurrent;

import java.time.Duration;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;

/**
 * What a thread does when it expects work or a reply soon: it spins or yields a while, then blocks.
 * Any thread may call.
 *
 * <p>Parking a thread and waking it costs more than all else in a get, and a yield about a tenth as
 * much. But a yield can hand the core to a thread that keeps it for a whole time slice, whereas a
 * thread that is woken runs next. So while yields are slow, the threads block at once, and try
 * yielding again after a back-off, which is in proportion to the time that a yield lost.
 */
public final class IdleStrategy {
  /** On a free core these outlast a fast sync, or a round trip within one host. */
  static final int MOST_YIELDS = 256;

  /** A caller sees its deadline or an interrupt only once it blocks. */
  private static final long LONGEST_WAIT_NANOS = Duration.ofMillis(10).toNanos();

  /** One slow yield may be a garbage collection. This many close together show busy cores. */
  static final int SLOW_YIELDS = 8;

  /** Slow yields are close together if they are at most this many of their lengths apart. */
  private static final int CLOSE_LENGTHS = 16;

  private static final int SHORTEST_BACKOFF_LENGTHS = 8;
  private static final int LONGEST_BACKOFF_LENGTHS = 256;

  /** These outlast a group commit that makes no system call. */
  private static final int SPINS = 1000;

  private final int spins;
  private final int yields;
  private final long slowNanos;
  private final LongSupplier clock;
  private final Runnable yielder;
  private volatile long resumeNanos;

  // Both guarded by this.
  private long lastSlowEndNanos;
  private int slowYields;

  IdleStrategy(int spins, int yields, Duration slowYield, LongSupplier clock, Runnable yielder) {
    this.spins = spins;
    this.yields = yields;
    this.slowNanos = slowYield.toNanos();
    this.clock = clock;
    this.yielder = yielder;
    resumeNanos = clock.getAsLong();
    lastSlowEndNanos = resumeNanos;
  }

  /** For threads that wait for replies. They gain by passing a core around among themselves. */
  public static IdleStrategy forCallers() {
    return new IdleStrategy(0, MOST_YIELDS, Duration.ofMillis(1), System::nanoTime, Thread::yield);
  }

  /** For threads that wait for a group commit. One of them runs the next, so none may yield. */
  public static IdleStrategy forCommitters(boolean syncs) {
    return new IdleStrategy(syncs ? 0 : SPINS, 0, Duration.ZERO, System::nanoTime, () -> {});
  }

  /** For a thread that many others wait for. It gains only on a core that no one else wants. */
  public static IdleStrategy forEventLoop() {
    return new IdleStrategy(
        0, MOST_YIELDS, Duration.ofNanos(20_000), System::nanoTime, Thread::yield);
  }

  /** False while it backs off, as the cores are busy with other work. */
  public boolean isYielding() {
    return clock.getAsLong() - resumeNanos >= 0;
  }

  /** Returns once {@code done}, or when the thread should block. */
  public void yieldUntil(BooleanSupplier done) {
    for (int steps = 0; steps < spins && !done.getAsBoolean(); steps++) {
      Thread.onSpinWait();
    }
    long nowNanos = clock.getAsLong();
    long endNanos = nowNanos + LONGEST_WAIT_NANOS;
    for (int steps = 0;
        steps < yields
            && !done.getAsBoolean()
            && nowNanos - endNanos < 0
            && nowNanos - resumeNanos >= 0;
        steps++) {
      long beginNanos = nowNanos; // Reading the clock costs a tenth of a yield.
      yielder.run();
      nowNanos = clock.getAsLong();
      if (!wasQuick(beginNanos, nowNanos)) {
        return;
      }
    }
  }

  /** One step of a wait that has had this many {@code steps}. False if it should block now. */
  public boolean tryIdle(int steps) {
    if (steps < spins) {
      Thread.onSpinWait();
      return true;
    }
    long beginNanos = clock.getAsLong();
    if (steps >= spins + yields || beginNanos - resumeNanos < 0) {
      return false;
    }
    yielder.run();
    return wasQuick(beginNanos, clock.getAsLong());
  }

  private boolean wasQuick(long beginNanos, long endNanos) {
    if (endNanos - beginNanos <= slowNanos) {
      return true;
    }
    noteSlowYield(beginNanos, endNanos);
    return false;
  }

  private synchronized void noteSlowYield(long beginNanos, long endNanos) {
    long gapNanos = beginNanos - lastSlowEndNanos;
    if (gapNanos < 0) {
      return; // Another thread has reported the same stall.
    }
    lastSlowEndNanos = endNanos;
    slowYields = gapNanos <= CLOSE_LENGTHS * (endNanos - beginNanos) ? slowYields + 1 : 1;
    if (slowYields >= SLOW_YIELDS) {
      Duration lost = Duration.ofNanos(Math.min(endNanos - beginNanos, LONGEST_WAIT_NANOS));
      Backoff backoff =
          new Backoff(
              lost.multipliedBy(SHORTEST_BACKOFF_LENGTHS),
              lost.multipliedBy(LONGEST_BACKOFF_LENGTHS),
              0);
      resumeNanos = endNanos + backoff.pauseNanos(slowYields - SLOW_YIELDS + 1);
      lastSlowEndNanos = resumeNanos; // One slow yield soon after that goes on with the series.
    }
  }
}

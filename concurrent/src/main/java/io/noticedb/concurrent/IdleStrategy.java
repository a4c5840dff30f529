package io.noticedb.concurrent;

import java.time.Duration;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;

/**
 * What a thread does when it expects work or a reply soon: it yields a few times, and then blocks.
 * Any thread may call.
 *
 * <p>Parking a thread and waking it costs more than all else in a get, and a yield about a tenth as
 * much. But a yield can hand the core to a thread that keeps it for a whole time slice, whereas a
 * thread that is woken runs next. So while yields are slow, the threads block at once, and try
 * yielding again after a back-off.
 */
public final class IdleStrategy {
  /** On a free core these outlast a fast sync, or a round trip within one host. */
  static final int MOST_YIELDS = 256;

  /** A caller sees its deadline or an interrupt only once it blocks. */
  private static final long LONGEST_WAIT_NANOS = Duration.ofMillis(10).toNanos();

  /** One slow yield may be a garbage collection. This many close together show busy cores. */
  static final int SLOW_YIELDS = 8;

  /** Slow yields are close together if they are at most this many of their lengths apart. */
  private static final int CLOSE_LENGTHS = 4;

  private final long slowNanos;
  private final Backoff backoff;
  private final LongSupplier clock;
  private final Runnable yielder;
  private volatile long resumeNanos;

  // All guarded by this.
  private long lastSlowEndNanos;
  private int slowYields;
  private int backoffs;

  IdleStrategy(Duration slowYield, LongSupplier clock, Runnable yielder) {
    this.slowNanos = slowYield.toNanos();
    this.backoff = new Backoff(slowYield.multipliedBy(10), slowYield.multipliedBy(2000), 0);
    this.clock = clock;
    this.yielder = yielder;
    resumeNanos = clock.getAsLong();
    lastSlowEndNanos = resumeNanos;
  }

  /** For threads that wait for replies. They gain by passing a core around among themselves. */
  public static IdleStrategy forCallers() {
    return new IdleStrategy(Duration.ofMillis(1), System::nanoTime, Thread::yield);
  }

  /** For a thread that many others wait for. It gains only on a core that no one else wants. */
  public static IdleStrategy forEventLoop() {
    return new IdleStrategy(Duration.ofNanos(20_000), System::nanoTime, Thread::yield);
  }

  /** Returns once {@code done}, or when the thread should block. */
  public void yieldUntil(BooleanSupplier done) {
    long endNanos = clock.getAsLong() + LONGEST_WAIT_NANOS;
    int yields = 0;
    while (!done.getAsBoolean() && tryYield(yields) && clock.getAsLong() - endNanos < 0) {
      yields++;
    }
  }

  /** One step of a wait that has had this many {@code yields}. False if it should block now. */
  public boolean tryYield(int yields) {
    long beginNanos = clock.getAsLong();
    if (yields >= MOST_YIELDS || beginNanos - resumeNanos < 0) {
      return false;
    }
    yielder.run();
    long endNanos = clock.getAsLong();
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
    if (slowYields == SLOW_YIELDS) {
      slowYields = 0;
      boolean relapsed = endNanos - resumeNanos < 100 * slowNanos;
      backoffs = relapsed ? Math.min(backoffs + 1, Long.SIZE) : 1;
      resumeNanos = endNanos + backoff.pauseNanos(backoffs);
    }
  }
}

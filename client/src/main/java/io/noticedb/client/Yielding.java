package io.noticedb.client;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;

/**
 * Lets a crowd of callers wait by passing their cores around, before they park. Any thread may
 * call.
 *
 * <p>Parking a thread and waking it costs more than all else in a get, and the waking falls to the
 * transport thread, for which every caller waits. A yield costs about a tenth as much. It pays only
 * if other callers want the core and the reply is near. So a few callers never yield, and once most
 * waits of a sample have outlasted their yields, as with a distant server, all stop for a while.
 */
final class Yielding {
  static final int MOST_YIELDS = 128;
  static final int SAMPLE_WAITS = 256;
  static final long REST_NANOS = Duration.ofSeconds(1).toNanos();

  private final int crowd;
  private final LongSupplier clock;
  private final AtomicInteger waits = new AtomicInteger();
  private final AtomicInteger vainWaits = new AtomicInteger();
  private volatile long restEndNanos;

  /** Callers yield only while more than {@code crowd} of them wait. */
  Yielding(int crowd, LongSupplier clock) {
    this.crowd = crowd;
    this.clock = clock;
    restEndNanos = clock.getAsLong();
  }

  /** Returns once {@code done}, or when the caller had better park. */
  void yieldUntil(BooleanSupplier done, int callers) {
    if (callers <= crowd || clock.getAsLong() - restEndNanos < 0) {
      return;
    }
    for (int yields = 0; !done.getAsBoolean(); yields++) {
      if (yields == MOST_YIELDS) {
        vainWaits.incrementAndGet();
        break;
      }
      passCore();
    }
    if (waits.incrementAndGet() % SAMPLE_WAITS == 0 && vainWaits.getAndSet(0) > SAMPLE_WAITS / 2) {
      restEndNanos = clock.getAsLong() + REST_NANOS;
    }
  }

  @SuppressWarnings("ThreadPriorityCheck") // Only speed depends on what the scheduler makes of it.
  private static void passCore() {
    Thread.yield();
  }
}

package io.noticedb.client;

import io.noticedb.rpc.TransportThread;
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
 * waits of a sample have been slow, all rest. The rest is short after one stall, and doubles while
 * samples stay so, as with a distant server.
 *
 * <p>A caller that has a core nearly to itself parks too. It would otherwise keep that core from
 * looking idle, and the scheduler would wake the transport threads on a crowded one.
 */
final class Yielding {
  /** Outlasts most stalls of the server's disk or collector, after which all would need waking. */
  static final long MOST_NANOS = Duration.ofMillis(10).toNanos();

  /** A yield that is back this soon has given one other thread a turn, or none. */
  static final long LONELY_NANOS = 5_000;

  static final int LONELY_YIELDS = 4;

  private static final long SLOW_NANOS = Duration.ofMillis(3).toNanos();
  static final int SAMPLE_WAITS = 256;
  static final long FIRST_REST_NANOS = Duration.ofMillis(10).toNanos();
  private static final long LONGEST_REST_NANOS = Duration.ofSeconds(5).toNanos();

  private final int crowd;
  private final LongSupplier clock;
  private final AtomicInteger waits = new AtomicInteger();
  private final AtomicInteger vainWaits = new AtomicInteger();
  private volatile long restEndNanos;
  private long nextRestNanos = FIRST_REST_NANOS;

  /** Callers yield only while more than {@code crowd} of them wait. */
  Yielding(int crowd, LongSupplier clock) {
    this.crowd = crowd;
    this.clock = clock;
    restEndNanos = clock.getAsLong();
  }

  static Yielding of(ClientOptions options) {
    int crowd = options.yielding() ? TransportThread.CROWD : Integer.MAX_VALUE;
    return new Yielding(crowd, System::nanoTime);
  }

  boolean isCrowd(int callers) {
    return callers > crowd;
  }

  /** Returns once {@code done}, or when the caller had better park. */
  void yieldUntil(BooleanSupplier done, int callers) {
    long begin = clock.getAsLong();
    if (!isCrowd(callers) || begin - restEndNanos < 0) {
      return;
    }
    long nanos = 0;
    for (int lonely = 0; nanos < MOST_NANOS && !done.getAsBoolean(); ) {
      passCore();
      long before = nanos;
      nanos = clock.getAsLong() - begin;
      lonely = nanos - before < LONELY_NANOS ? lonely + 1 : 0;
      if (lonely == LONELY_YIELDS) {
        return; // This says nothing of how slow replies are, and so stays out of the sample.
      }
    }
    if (nanos >= SLOW_NANOS) {
      vainWaits.incrementAndGet();
    }
    if (waits.incrementAndGet() % SAMPLE_WAITS == 0) {
      judgeSample();
    }
  }

  private synchronized void judgeSample() {
    if (vainWaits.getAndSet(0) > SAMPLE_WAITS / 2) {
      restEndNanos = clock.getAsLong() + nextRestNanos;
      nextRestNanos = Math.min(2 * nextRestNanos, LONGEST_REST_NANOS);
    } else {
      nextRestNanos = FIRST_REST_NANOS;
    }
  }

  @SuppressWarnings("ThreadPriorityCheck") // Only speed depends on what the scheduler makes of it.
  private static void passCore() {
    Thread.yield();
  }
}

package io.noticedb.server.store;

import com.codahale.metrics.Metric;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongSupplier;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * How long calls took, counted in fixed buckets that only grow. Any thread may call.
 *
 * <p>About once a second, a call first copies the counts. The counts of the last minute are the
 * difference from the oldest copy within it, so no thread has to keep time.
 */
public final class Latencies implements Metric {
  /** 10, 20, 30, 50 and 70 microseconds, and so on by tens up to 70 seconds. */
  private static final long[] BOUNDS_NANOS =
      LongStream.iterate(10_000, decade -> decade * 10)
          .limit(7)
          .flatMap(decade -> LongStream.of(1, 2, 3, 5, 7).map(step -> step * decade))
          .toArray();

  private static final long COPY_NANOS = Duration.ofSeconds(1).toNanos();
  private static final long WINDOW_NANOS = Duration.ofMinutes(1).toNanos();

  private final LongSupplier clock;
  private final LongAdder[] buckets =
      Stream.generate(LongAdder::new).limit(BOUNDS_NANOS.length + 1L).toArray(LongAdder[]::new);
  private final LongAdder sumMicros = new LongAdder();
  private final Deque<Copy> copies = new ArrayDeque<>();
  private volatile long nextCopyNanos;

  Latencies(LongSupplier clock) {
    this.clock = clock;
    this.nextCopyNanos = clock.getAsLong();
  }

  /** The greatest latency of each bucket but the last, which has no bound. */
  public static double[] boundsSeconds() {
    return Arrays.stream(BOUNDS_NANOS).mapToDouble(nanos -> nanos / 1e9).toArray();
  }

  /** The calls in each bucket since the start. */
  public long[] counts() {
    return Arrays.stream(buckets).mapToLong(LongAdder::sum).toArray();
  }

  public double sumSeconds() {
    return sumMicros.sum() / 1e6;
  }

  long start() {
    return clock.getAsLong();
  }

  void finish(long startNanos) {
    long nowNanos = clock.getAsLong();
    if (nowNanos - nextCopyNanos >= 0) {
      copy(nowNanos);
    }
    long nanos = nowNanos - startNanos;
    int found = Arrays.binarySearch(BOUNDS_NANOS, nanos);
    buckets[found < 0 ? -found - 1 : found].increment();
    sumMicros.add((nanos + 500) / 1000);
  }

  long recentCalls() {
    return Arrays.stream(recentCounts()).sum();
  }

  /** A quantile of the last minute, taking calls to be even within a bucket; 0 without calls. */
  long recentMicros(double quantile) {
    long[] counts = recentCounts();
    double rank = quantile * (double) Arrays.stream(counts).sum();
    if (rank == 0) {
      return 0;
    }
    long low = 0;
    for (int i = 0; i < BOUNDS_NANOS.length; i++) {
      double count = (double) counts[i];
      if (rank <= count) {
        return Math.round((low + (double) (BOUNDS_NANOS[i] - low) * rank / count) / 1000);
      }
      rank -= count;
      low = BOUNDS_NANOS[i];
    }
    return low / 1000;
  }

  private synchronized void copy(long nowNanos) {
    if (nowNanos - nextCopyNanos >= 0) {
      forgetOldCopies(nowNanos);
      copies.addLast(new Copy(nowNanos, counts()));
      nextCopyNanos = nowNanos + COPY_NANOS;
    }
  }

  private synchronized long[] recentCounts() {
    forgetOldCopies(clock.getAsLong());
    long[] counts = counts();
    long[] before = copies.isEmpty() ? counts : copies.getFirst().counts;
    Arrays.setAll(counts, i -> counts[i] - before[i]);
    return counts;
  }

  private void forgetOldCopies(long nowNanos) {
    copies.removeIf(copy -> nowNanos - copy.nanos > WINDOW_NANOS);
  }

  @SuppressWarnings("ArrayRecordComponent") // Carried, never compared.
  private record Copy(long nanos, long[] counts) {}
}

package io.noticedb.server.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class LatenciesTest {
  /** The clock passes the largest long on the way, as {@link System#nanoTime} may. */
  private final AtomicLong nanos = new AtomicLong(Long.MAX_VALUE - 1_000_000_000);

  private final Latencies latencies = new Latencies(nanos::get);

  @Test
  void aBucketIncludesItsBoundAndTheLastHasNone() {
    record(1, Duration.ofNanos(10_000));
    record(2, Duration.ofNanos(10_001));
    record(3, Duration.ofHours(1));

    assertThat(Latencies.boundsSeconds()).startsWith(0.00001, 0.00002).endsWith(70);
    assertThat(latencies.counts()).startsWith(1, 2, 0).endsWith(0, 3);
    assertThat(latencies.sumSeconds()).isEqualTo(10_800.00003);
    assertThat(latencies.recentMicros(0.99)).isEqualTo(70_000_000);
  }

  @Test
  void quantilesAreInterpolatedWithinTheirBuckets() {
    record(80, Duration.ofNanos(1_500_000));
    record(20, Duration.ofMillis(400));

    assertThat(latencies.recentMicros(0.5)).isEqualTo(1625);
    assertThat(latencies.recentMicros(0.99)).isEqualTo(490_000);
  }

  @Test
  void recentFiguresForgetWhatIsOverAMinuteOld() {
    record(100, Duration.ofSeconds(5));
    nanos.addAndGet(Duration.ofSeconds(40).toNanos());
    record(7, Duration.ofMillis(1));
    assertThat(latencies.recentCalls()).isEqualTo(107);

    nanos.addAndGet(Duration.ofSeconds(40).toNanos());
    assertThat(latencies.recentCalls()).isEqualTo(7);
    assertThat(latencies.recentMicros(1)).isEqualTo(1000);

    nanos.addAndGet(Duration.ofSeconds(40).toNanos());
    assertThat(latencies.recentCalls()).isZero();
    assertThat(latencies.recentMicros(0.5)).isZero();
    assertThat(Arrays.stream(latencies.counts()).sum()).isEqualTo(107);
  }

  private void record(int calls, Duration each) {
    for (int i = 0; i < calls; i++) {
      latencies.finish(latencies.start() - each.toNanos());
    }
  }
}

package io.noticedb.concurrent;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class BackoffTest {
  @Test
  void pausesDoubleUpToTheLongest() {
    Backoff backoff = new Backoff(Duration.ofNanos(10), Duration.ofNanos(50), 0);
    assertThat(IntStream.of(1, 2, 3, 4, 100, Integer.MAX_VALUE).mapToLong(backoff::pauseNanos))
        .containsExactly(10L, 20L, 40L, 50L, 50L, 50L);
  }

  @Test
  void jitterShortensAPauseByAtMostItsFraction() {
    Backoff backoff = new Backoff(Duration.ofNanos(1000), Duration.ofSeconds(1), 0.5);
    assertThat(Stream.generate(() -> backoff.pauseNanos(2)).limit(1000).distinct())
        .hasSizeGreaterThan(1)
        .allSatisfy(nanos -> assertThat(nanos).isBetween(1000L, 2000L));
  }

  @Test
  void aPauseTooLongForNanosecondsSaturates() {
    Duration forever = Duration.ofSeconds(Long.MAX_VALUE);
    assertThat(new Backoff(forever, forever, 0).pauseNanos(5)).isEqualTo(Long.MAX_VALUE);
  }
}

package io.noticedb.concurrent;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.junit.jupiter.api.Test;

class WriteThrottleTest {
  private static final Duration LAPSE = Duration.ofMillis(500);

  private long nanos;
  private int checks;

  @Test
  void itHoldsForAsLongAsItIsRenewed() {
    var throttle = new WriteThrottle(() -> true, LAPSE, () -> nanos);
    for (int renewal = 0; renewal < 5; renewal++) {
      nanos += Duration.ofMillis(300).toNanos();
      assertThat(throttle.isHolding()).isTrue();
      throttle.renew();
    }

    nanos += LAPSE.toNanos();
    assertThat(throttle.isHolding()).isFalse();
  }

  @Test
  void aWriterWaitsUntilTheWorkHasCaughtUp() {
    new WriteThrottle(() -> ++checks < 4, LAPSE, () -> nanos).await();
    assertThat(checks).isEqualTo(4);
  }

  @Test
  void aWriterWaitsForStalledWorkOnlyUntilTheLapse() {
    new WriteThrottle(() -> true, LAPSE, () -> nanos += LAPSE.toNanos() / 4).await();
    assertThat(nanos).isEqualTo(LAPSE.toNanos() / 4 * 5);
  }
}

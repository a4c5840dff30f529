package io.noticedb.server.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class ShippingLagTest {
  private final AtomicLong seconds = new AtomicLong();
  private final ShippingLag lag = new ShippingLag(() -> seconds.get() * 1_000_000_000);

  @Test
  void isTheWaitOfTheOldestUnshippedCommit() {
    assertThat(aSecondLater(5, 5)).isZero();
    assertThat(aSecondLater(6, 5)).isZero();
    assertThat(aSecondLater(9, 5)).hasSeconds(1);
    assertThat(aSecondLater(9, 5)).hasSeconds(2);
    assertThat(aSecondLater(9, 7)).hasSeconds(2);
    assertThat(aSecondLater(9, 9)).isZero();
  }

  @Test
  void staysSmallWhileTheDcFollowsWithoutEverCatchingUp() {
    aSecondLater(1, 0);
    for (int version = 2; version < 100; version++) {
      assertThat(aSecondLater(version, version - 2)).hasSeconds(1);
    }
  }

  @Test
  void pastItsBoundLaterCommitsShareOneTime() {
    int last = 2 * ShippingLag.MOST_SAMPLES;
    for (int version = 1; version <= last; version++) {
      assertThat(aSecondLater(version, 0)).hasSeconds(version - 1);
    }

    assertThat(aSecondLater(last, last - 1)).hasSeconds(ShippingLag.MOST_SAMPLES + 1);
    assertThat(aSecondLater(last, last)).isZero();
  }

  private Duration aSecondLater(long lastVersion, long shippedVersion) {
    seconds.incrementAndGet();
    return lag.sample(lastVersion, shippedVersion);
  }
}

package io.noticedb.concurrent;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import org.junit.jupiter.api.Test;

class RateLimiterTest {
  private static final long STEP_NANOS = 5_000;

  private long nanos;
  private long yieldNanos;
  private int pauses;
  private boolean urgent;
  private final RateLimiter limiter =
      new RateLimiter(
          () -> urgent,
          () -> nanos,
          sleepNanos -> {
            nanos += sleepNanos > 0 ? sleepNanos : yieldNanos;
            pauses++;
          });

  /** How many milliseconds that much work takes, with its pauses. */
  private long work(long millis) {
    long beginNanos = nanos;
    for (long done = 0; done < millis * 1_000_000; done += STEP_NANOS) {
      nanos += STEP_NANOS;
      limiter.afterStep();
    }
    return (nanos - beginNanos) / 1_000_000;
  }

  @Test
  void oneShortStepNeverPauses() {
    nanos += STEP_NANOS;
    limiter.afterStep();
    assertThat(pauses).isZero();
  }

  @Test
  void workGoesAtTwoThirdsOfItsSpeedUnlessItIsUrgent() {
    assertThat(work(500)).isCloseTo(750, withinPercentage(1));
    urgent = true;
    assertThat(work(500)).isEqualTo(500);
  }

  @Test
  void theSleepOfOnePieceOfWorkIsBounded() {
    assertThat(work(10_000)).isEqualTo(10_000 + RateLimiter.MOST_SLEEP.toMillis());
  }

  @Test
  void urgentWorkOffersAFreeCoreOften() {
    urgent = true;
    work(10);
    assertThat(pauses).isEqualTo(500);
  }

  @Test
  void threadsThatKeepTheCoreCannotStarveTheWork() {
    urgent = true;
    yieldNanos = 4_000_000;
    assertThat(work(1000)).isCloseTo(1500, withinPercentage(1));
  }

  @Test
  void smallStepsPauseOnlyNowAndThen() {
    for (int step = 0; step < 320; step++) {
      nanos += 1_000_000;
      limiter.afterSmallStep();
    }
    assertThat(pauses).isEqualTo(10);
  }
}

package io.noticedb.concurrent;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.junit.jupiter.api.Test;

class IdleStrategyTest {
  private static final long MILLI = 1_000_000;

  private long nanos;
  private long yieldNanos = 1_000;
  private int yields;
  private IdleStrategy idle = strategy(Duration.ofMillis(1));

  private IdleStrategy strategy(Duration slowYield) {
    return new IdleStrategy(
        0,
        IdleStrategy.MOST_YIELDS,
        slowYield,
        () -> nanos,
        () -> {
          nanos += yieldNanos;
          yields++;
        });
  }

  /** Waits for something that never comes, and counts the yields. */
  private int waitInVain() {
    yields = 0;
    idle.yieldUntil(() -> false);
    return yields;
  }

  /** Waits again and again for that long, and returns the share of it that went to yields. */
  private double shareYielded(Duration length) {
    long yieldedNanos = 0;
    for (long end = nanos + length.toNanos(); nanos < end; nanos += MILLI / 10) {
      yieldedNanos += waitInVain() * yieldNanos;
    }
    return (double) yieldedNanos / length.toNanos();
  }

  @Test
  void aWaitYieldsUntilItIsOver() {
    idle.yieldUntil(() -> yields == 3);
    assertThat(yields).isEqualTo(3);
  }

  @Test
  void aLongWaitBlocksInTheEnd() {
    assertThat(waitInVain()).isEqualTo(IdleStrategy.MOST_YIELDS);
  }

  /** A thread that yields sees neither its deadline nor an interrupt. */
  @Test
  void yieldsThatAreEachNearlySlowEndTheirWaitSoon() {
    yieldNanos = MILLI;
    assertThat(waitInVain()).isEqualTo(10);
  }

  @Test
  void aSlowYieldEndsItsWait() {
    yieldNanos = 3 * MILLI;
    assertThat(waitInVain()).isEqualTo(1);
  }

  @Test
  void rareStallsStopNoYielding() {
    yieldNanos = 5 * MILLI;
    for (int stall = 0; stall < 3 * IdleStrategy.SLOW_YIELDS; stall++) {
      assertThat(waitInVain()).isEqualTo(1);
      nanos += stall % 2 == 0 ? 0 : 100 * MILLI;
    }
  }

  @Test
  void aStallThatManyThreadsSeeCountsOnce() {
    yieldNanos = 50 * MILLI;
    for (int thread = 0; thread < 3 * IdleStrategy.SLOW_YIELDS; thread++) {
      nanos = 0;
      assertThat(waitInVain()).isEqualTo(1);
    }
    yieldNanos = 1_000;
    assertThat(waitInVain()).isEqualTo(IdleStrategy.MOST_YIELDS);
  }

  @Test
  void aWaitThatSpinsFirstYieldsOnlyAfterThat() {
    IdleStrategy spinning = new IdleStrategy(5, 9, Duration.ofMillis(1), () -> 0, () -> yields++);
    int[] looks = {0};
    spinning.yieldUntil(() -> looks[0]++ == 7);
    assertThat(yields).isEqualTo(2);
  }

  /** A back-off sized by the limit, and not by the loss, would be over before the next yield. */
  @Test
  void yieldsFarSlowerThanTheLimitStillTakeLittleOfTheTime() {
    idle = strategy(Duration.ofNanos(20_000));
    yieldNanos = 3 * MILLI;
    assertThat(shareYielded(Duration.ofMinutes(1))).isBetween(0.001, 0.02);
  }

  @Test
  void besideBusyThreadsLittleTimeGoesToYieldsUntilTheyStop() {
    yieldNanos = 3 * MILLI;
    assertThat(shareYielded(Duration.ofMinutes(1))).isBetween(0.001, 0.02);

    yieldNanos = 1_000;
    nanos += Duration.ofSeconds(1).toNanos();
    assertThat(waitInVain()).isEqualTo(IdleStrategy.MOST_YIELDS);
  }
}

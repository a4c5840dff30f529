package io.noticedb.recovery;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class CourtesyTest {
  private static final long STEP_NANOS = 1000;
  private static final int STEPS = 200_000;

  private long nowNanos = Long.MAX_VALUE - 50_000_000; // The clock wraps during each test.
  private long[] waitsNanos = {0};
  private int passes;
  private final Courtesy courtesy =
      new Courtesy(() -> nowNanos, () -> nowNanos += waitsNanos[passes++ % waitsNanos.length]);

  @Test
  void turnsAreShortWhileOthersPassTheCoreBackSoon() {
    shareOfCoreWithWaits(50_000);

    assertThat(passes).isEqualTo(STEPS * STEP_NANOS / Courtesy.SHORTEST_TURN_NANOS);
  }

  @Test
  void aLargeCrowdLeavesTheWorkAFifthOfTheCore() {
    assertThat(shareOfCoreWithWaits(Courtesy.SLICE_NANOS - 1)).isBetween(0.19, 0.21);
  }

  @Test
  void threadsThatKeepTheCoreLeaveTheWorkOverHalfOfIt() {
    assertThat(shareOfCoreWithWaits(4 * Courtesy.SLICE_NANOS)).isGreaterThan(0.5);
  }

  @Test
  void soTheyDoWhenEveryOtherOfferIsDeclined() {
    assertThat(shareOfCoreWithWaits(0, 4 * Courtesy.SLICE_NANOS)).isGreaterThan(0.5);
  }

  @Test
  void smallStepsAreAllTakenInOrderWithOffersBetweenThem() {
    List<Integer> items = IntStream.range(0, 320).boxed().toList();
    List<Integer> taken = new ArrayList<>();

    courtesy.forEach(
        items,
        item -> {
          taken.add(item);
          nowNanos += STEP_NANOS;
        });

    assertThat(taken).isEqualTo(items);
    assertThat(passes).isEqualTo(10);
  }

  private double shareOfCoreWithWaits(long... nanos) {
    waitsNanos = nanos;
    long beginNanos = nowNanos;
    for (int i = 0; i < STEPS; i++) {
      nowNanos += STEP_NANOS;
      courtesy.offerCore();
    }
    return (double) (STEPS * STEP_NANOS) / (double) (nowNanos - beginNanos);
  }
}

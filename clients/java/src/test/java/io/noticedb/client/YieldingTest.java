package io.noticedb.client;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntToLongFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class YieldingTest {
  private static final int CROWD = 4;
  private static final int LOOKS_IN_VAIN = 4;

  private final AtomicLong nanos = new AtomicLong();
  private final Yielding yielding = new Yielding(CROWD, nanos::get);

  @Test
  void onlyACrowdYieldsAndOnlySoLong() {
    assertThat(looksFor(false, CROWD)).isZero();
    assertThat(looksFor(false, CROWD + 1)).isEqualTo(LOOKS_IN_VAIN);
  }

  @Test
  void restsDoubleWhileSamplesAreMostlyInVain() {
    sampleWithVain(Yielding.SAMPLE_WAITS / 2);

    sampleWithVain(Yielding.SAMPLE_WAITS / 2 + 1);
    assertRestsFor(Yielding.FIRST_REST_NANOS);
    sampleWithVain(Yielding.SAMPLE_WAITS);
    assertRestsFor(2 * Yielding.FIRST_REST_NANOS);

    sampleWithVain(0);
    sampleWithVain(Yielding.SAMPLE_WAITS);
    assertRestsFor(Yielding.FIRST_REST_NANOS);
  }

  @Test
  void aCallerParksAfterSeveralQuickYieldsInARow() {
    long quick = Yielding.LONELY_NANOS - 1;
    assertThat(yieldsWhenEachTakes(n -> quick)).isEqualTo(Yielding.LONELY_YIELDS);
    assertThat(yieldsWhenEachTakes(n -> n == 2 ? Yielding.LONELY_NANOS : quick))
        .isEqualTo(2 + Yielding.LONELY_YIELDS);
    assertThat(yieldsWhenEachTakes(n -> Yielding.MOST_NANOS / 100)).isEqualTo(100);
  }

  @Test
  void callersThatParkEarlyDoNotPutOffARest() {
    for (int wait = 0; wait < Yielding.SAMPLE_WAITS; wait++) {
      assertThat(yieldsWhenEachTakes(n -> 0)).isEqualTo(Yielding.LONELY_YIELDS);
      assertThat(looksFor(false, CROWD + 1)).isPositive();
    }
    assertRestsFor(Yielding.FIRST_REST_NANOS);
  }

  @Test
  void itCanBeTurnedOff() {
    Yielding off = Yielding.of(ClientOptions.defaults().withYielding(false));
    AtomicInteger looks = new AtomicInteger();
    off.yieldUntil(() -> looks.incrementAndGet() > 0, 10_000);
    assertThat(looks).hasValue(0);
  }

  /** For a reply that never comes. The function gets the yield's number, from 1. */
  private int yieldsWhenEachTakes(IntToLongFunction yieldNanos) {
    AtomicInteger yields = new AtomicInteger();
    yielding.yieldUntil(
        () -> {
          nanos.addAndGet(yieldNanos.applyAsLong(yields.incrementAndGet()));
          return false;
        },
        CROWD + 1);
    return yields.get();
  }

  private void sampleWithVain(int vain) {
    IntStream.range(0, Yielding.SAMPLE_WAITS)
        .forEach(i -> assertThat(looksFor(i >= vain, CROWD + 1)).isPositive());
  }

  /** That the rest lasts no longer shows in the next sample. */
  private void assertRestsFor(long restNanos) {

    nanos.addAndGet(restNanos - 1);
    assertThat(looksFor(true, CROWD + 1)).isZero();
    nanos.incrementAndGet();
  }

  /** How often a wait looks for a reply that is there at once, or never. */
  private int looksFor(boolean answered, int callers) {
    AtomicInteger looks = new AtomicInteger();
    yielding.yieldUntil(
        () -> {
          nanos.addAndGet(Yielding.MOST_NANOS / LOOKS_IN_VAIN);
          return looks.incrementAndGet() > 0 && answered;
        },
        callers);
    return looks.get();
  }
}

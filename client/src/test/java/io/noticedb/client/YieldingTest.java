package io.noticedb.client;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class YieldingTest {
  private static final int CROWD = 4;

  private final AtomicLong nanos = new AtomicLong();
  private final Yielding yielding = new Yielding(CROWD, nanos::get);

  @Test
  void onlyACrowdYieldsAndOnlySoOften() {
    assertThat(looksFor(false, CROWD)).isZero();
    assertThat(looksFor(false, CROWD + 1)).isEqualTo(Yielding.MOST_YIELDS + 1);
  }

  @Test
  void yieldingRestsAfterASampleThatWasMostlyInVain() {
    IntStream.range(0, Yielding.SAMPLE_WAITS).forEach(i -> looksFor(i > 2, CROWD + 1));
    assertThat(looksFor(true, CROWD + 1)).isOne();

    IntStream.range(1, Yielding.SAMPLE_WAITS)
        .forEach(i -> looksFor(i > Yielding.SAMPLE_WAITS / 2 + 1, CROWD + 1));
    assertThat(looksFor(true, CROWD + 1)).isZero();

    nanos.addAndGet(Yielding.REST_NANOS);
    assertThat(looksFor(true, CROWD + 1)).isOne();
  }

  /** How often a wait looks for a reply that is there at once, or never. */
  private int looksFor(boolean answered, int callers) {
    AtomicInteger looks = new AtomicInteger();
    yielding.yieldUntil(() -> looks.incrementAndGet() > 0 && answered, callers);
    return looks.get();
  }
}

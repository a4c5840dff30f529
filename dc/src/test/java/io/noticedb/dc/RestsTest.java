package io.noticedb.dc;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.junit.jupiter.api.Test;

class RestsTest {
  private static final long STEP_NANOS = 50_000;

  private long nanos;
  private boolean urgent;
  private final Rests rests = new Rests(() -> urgent, () -> nanos, slept -> nanos += slept);

  /** How long that much work takes, with its rests. */
  private Duration work(Duration amount) {
    long beginNanos = nanos;
    for (long done = 0; done < amount.toNanos(); done += STEP_NANOS) {
      nanos += STEP_NANOS;
      rests.takeIfDue();
    }
    return Duration.ofNanos(nanos - beginNanos);
  }

  @Test
  void workThatFitsATurnNeverRests() {
    assertThat(work(Duration.ofMillis(1))).hasMillis(1);
  }

  @Test
  void longerWorkGoesAtAThirdOfItsSpeed() {
    assertThat(work(Duration.ofMillis(500))).hasMillis(1500);
  }

  @Test
  void theRestsOfOnePieceOfWorkAreBounded() {
    assertThat(work(Duration.ofSeconds(10))).isEqualTo(Rests.MOST_IN_ALL.plusSeconds(10));
  }

  @Test
  void workGoesAtFullSpeedForAsLongAsItIsUrgent() {
    urgent = true;
    assertThat(work(Duration.ofMillis(100))).hasMillis(100);
    urgent = false;
    assertThat(work(Duration.ofMillis(100))).hasMillis(300);
  }
}

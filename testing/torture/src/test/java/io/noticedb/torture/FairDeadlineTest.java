package io.noticedb.torture;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FairDeadlineTest {
  private Duration now = Duration.ZERO;

  @ParameterizedTest
  @CsvSource({
    "an idle machine, 0.1, 0, 10000",
    "one that tells no load, -1, 0, 10000",
    "a crowded one, 4, 0, 40000",
    "one that stood still, 1, 60000, 69800"
  })
  void tenSecondsLastAsLongAsTheServersNeedToGetThem(
      String machine, double threadsPerCore, long stillMillis, long expectedMillis) {
    FairDeadline deadline =
        new FairDeadline(Duration.ofSeconds(10), () -> now.toNanos(), () -> threadsPerCore);

    now = now.plusMillis(stillMillis);
    while (!deadline.hasPassed()) {
      now = now.plusMillis(20);
    }

    assertThat(now.toMillis()).as(machine).isEqualTo(expectedMillis);
  }
}

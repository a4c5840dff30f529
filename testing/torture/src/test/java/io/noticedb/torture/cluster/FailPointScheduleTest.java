package io.noticedb.torture.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import org.junit.jupiter.api.Test;

class FailPointScheduleTest {
  private long nanos;

  @Test
  void aPointThatNeverFiresGivesWayAndIsReportedSo() {
    FailPointSchedule failPoints = failPoints("a", "b");
    String stubborn = failPoints.arm().orElseThrow();
    assertThat(failPoints.arm()).as("after a crash of another kind").contains(stubborn);

    nanos += Duration.ofMinutes(1).toNanos();
    assertThat(failPoints.isOverdue()).isTrue();
    assertThat(failPoints.arm().orElseThrow()).isNotEqualTo(stubborn);
    failPoints.fired(Duration.ZERO);

    assertThat(failPoints.arm()).contains(stubborn);
    assertThat(failPoints.tallies())
        .filteredOn(tally -> tally.fired() == 0)
        .containsExactly(new FailPointSchedule.Tally(stubborn.substring(0, 1), 2, 0));
  }

  @Test
  void aPointMovesToLaterPassesOnlyWhileItFiresQuickly() {
    FailPointSchedule failPoints = failPoints("a");
    for (int turn = 0; turn < 5; turn++) {
      assertThat(failPoints.arm()).contains("a:1");
      failPoints.fired(Duration.ofSeconds(20));
    }
    Set<String> armings = new HashSet<>();
    for (int turn = 0; turn < 10; turn++) {
      armings.add(failPoints.arm().orElseThrow());
      failPoints.fired(Duration.ZERO);
    }
    assertThat(armings).anyMatch(arming -> arming.matches("a:\\d{3}"));
  }

  @Test
  void withNoPointsNothingIsArmed() {
    assertThat(failPoints().arm()).isEmpty();
  }

  private FailPointSchedule failPoints(String... points) {
    return new FailPointSchedule(List.of(points), new Random(1), () -> nanos);
  }
}

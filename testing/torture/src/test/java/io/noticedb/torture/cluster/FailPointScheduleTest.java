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
    FailPointSchedule rota = rota("a", "b");
    String stubborn = rota.arm().orElseThrow();
    assertThat(rota.arm()).as("after a crash of another kind").contains(stubborn);

    nanos += Duration.ofMinutes(1).toNanos();
    assertThat(rota.isOverdue()).isTrue();
    assertThat(rota.arm().orElseThrow()).isNotEqualTo(stubborn);
    rota.fired(Duration.ZERO);

    assertThat(rota.arm()).contains(stubborn);
    assertThat(rota.tallies())
        .filteredOn(tally -> tally.fired() == 0)
        .containsExactly(new FailPointSchedule.Tally(stubborn.substring(0, 1), 2, 0));
  }

  @Test
  void aPointMovesToLaterPassesOnlyWhileItFiresQuickly() {
    FailPointSchedule rota = rota("a");
    for (int turn = 0; turn < 5; turn++) {
      assertThat(rota.arm()).contains("a:1");
      rota.fired(Duration.ofSeconds(20));
    }
    Set<String> armings = new HashSet<>();
    for (int turn = 0; turn < 10; turn++) {
      armings.add(rota.arm().orElseThrow());
      rota.fired(Duration.ZERO);
    }
    assertThat(armings).anyMatch(arming -> arming.matches("a:\\d{3}"));
  }

  @Test
  void withNoPointsNothingIsArmed() {
    assertThat(rota().arm()).isEmpty();
  }

  private FailPointSchedule rota(String... points) {
    return new FailPointSchedule(List.of(points), new Random(1), () -> nanos);
  }
}

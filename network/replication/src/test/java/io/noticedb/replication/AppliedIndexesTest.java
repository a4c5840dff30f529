package io.noticedb.replication;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class AppliedIndexesTest {
  private static final int MIB = 1 << 20;

  private final AppliedIndexes trail = new AppliedIndexes(LogPosition.START);

  @Test
  void theLogIsPurgedOnlyBehindTheCheckpointTheSeedsAndWhatIsKept() {
    for (int i = 1; i <= 10; i++) {
      trail.add(MIB, at(i));
    }
    assertThat(trail.takePurgeable(0, 10, 0)).isNull();
    assertThat(trail.takePurgeable(10, 1, 0)).isEqualTo(at(1));
    assertThat(trail.takePurgeable(3, 10, 0)).isEqualTo(at(3));
    assertThat(trail.takePurgeable(10, 10, 4 * MIB)).isEqualTo(at(6));
    assertThat(trail.takePurgeable(10, 10, 4 * MIB)).isNull();
  }

  @Test
  void itIsNeverPurgedWithinTheEntriesOfOneRound() {
    trail.add(MIB, at(1));
    trail.add(MIB, null);
    assertThat(trail.latest()).isEqualTo(at(1));
    assertThat(trail.takePurgeable(Long.MAX_VALUE, 10, 0)).isEqualTo(at(1));
  }

  private static LogPosition at(long index) {
    return new LogPosition(1, index, index, Membership.NONE);
  }
}

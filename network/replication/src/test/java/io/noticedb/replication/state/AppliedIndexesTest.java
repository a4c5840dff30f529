package io.noticedb.replication.state;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.replication.membership.Membership;
import org.junit.jupiter.api.Test;

class AppliedIndexesTest {
  private static final int MIB = 1 << 20;

  private final AppliedIndexes indexes = new AppliedIndexes(LogPosition.START);

  @Test
  void theLogIsPurgedOnlyBehindTheCheckpointTheSnapshotsAndWhatIsKept() {
    for (int i = 1; i <= 10; i++) {
      indexes.add(MIB, at(i));
    }
    assertThat(indexes.takePurgeable(0, 10, 0)).isNull();
    assertThat(indexes.takePurgeable(10, 1, 0)).isEqualTo(at(1));
    assertThat(indexes.takePurgeable(3, 10, 0)).isEqualTo(at(3));
    assertThat(indexes.takePurgeable(10, 10, 4 * MIB)).isEqualTo(at(6));
    assertThat(indexes.takePurgeable(10, 10, 4 * MIB)).isNull();
  }

  @Test
  void itIsNeverPurgedWithinTheEntriesOfOneGroupCommit() {
    indexes.add(MIB, at(1));
    indexes.add(MIB, null);
    assertThat(indexes.latest()).isEqualTo(at(1));
    assertThat(indexes.takePurgeable(Long.MAX_VALUE, 10, 0)).isEqualTo(at(1));
  }

  private static LogPosition at(long index) {
    return new LogPosition(1, index, index, Membership.NONE);
  }
}

package io.noticedb.tc;

import static io.noticedb.tc.Rig.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.recovery.memory.MemoryDirectory;
import io.noticedb.tc.base.LeaderTerm;
import io.noticedb.tc.base.TcOptions;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Two replicas that are both put back from copies. */
class GroupPutBackTest {
  private static final TcOptions OPTIONS =
      Rig.OPTIONS.withWatchHistory(Duration.ofMinutes(10), 1 << 30).asReplica();

  @AutoClose private final Rig one = new Rig();
  @AutoClose private final Rig other = new Rig();

  /** Hands each batch straight to the follower. */
  private record Direct(Rig follower) implements LeaderTerm {
    @Override
    public void replicate(long afterVersion, long throughVersion, List<ByteBuffer> commits) {
      assertThat(follower.tc.replica().tryFollow(afterVersion, commits)).isTrue();
    }

    @Override
    public void confirm() {}

    @Override
    public void shareMark(long version, long mark) {}
  }

  private static long commitAsLeader(Rig leader, Rig follower) {
    LeaderTerm term = new Direct(follower);
    leader.tc.replica().lead(term);
    long version = leader.set("k", "v");
    leader.tc.replica().stepDown(term);
    return version;
  }

  private static void restartOn(Rig rig, MemoryDirectory copy, long pauseMillis) {
    rig.kill();
    rig.directory = copy.afterKill();
    rig.pass(pauseMillis);
    rig.stepped(OPTIONS);
  }

  @Test
  void whicheverLeadsRefusesALostVersionAndResumesAKeptOne() {
    one.stepped(OPTIONS);
    other.stepped(OPTIONS);
    long copied = commitAsLeader(one, other);
    MemoryDirectory oneCopy = one.directory.afterKill();
    MemoryDirectory otherCopy = other.directory.afterKill();
    restartOn(one, oneCopy, 1);
    restartOn(other, otherCopy, 2);
    long lost = commitAsLeader(one, other);

    restartOn(one, oneCopy, 10);
    restartOn(other, otherCopy, 20);
    long kept = commitAsLeader(one, other);
    long afterFailover = commitAsLeader(other, one);

    for (Rig rig : List.of(one, other)) {
      rig.tc.replica().lead(new Direct(rig));
      assertFails(Reason.HISTORY_GONE, () -> rig.tc.watch(KeyRange.all(), lost));
      LocalWatch resumed = rig.tc.watch(KeyRange.all(), copied);
      resumed.poll(Duration.ZERO);
      assertThat(resumed.pollAll().stream().map(each -> each.changes().version()))
          .containsExactly(kept, afterFailover);
    }
  }
}

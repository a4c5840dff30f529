package io.noticedb.tc;

import static io.noticedb.tc.Rig.assertFails;
import static io.noticedb.tc.Rig.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Commit;
import io.noticedb.api.Condition;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.recovery.memory.MemoryDirectory;
import io.noticedb.tc.base.TcOptions;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A TC whose directory is put back from a copy. The DC never checkpoints, so it needs none. */
class PutBackTest extends RigTest {
  private TcOptions options = Rig.OPTIONS.withWatchHistory(Duration.ofMinutes(10), 1 << 30);

  private List<Long> write(int count) {
    return IntStream.range(0, count).mapToObj(i -> rig.set("k", "v")).toList();
  }

  /** The files of the running TC, as a snapshot of its volume would have them. */
  private MemoryDirectory copy() {
    return rig.directory.afterKill();
  }

  private void restartOn(MemoryDirectory copy, long pauseMillis) {
    rig.kill();
    rig.directory = copy.afterKill();
    rig.pass(pauseMillis);
    rig.stepped(options);
  }

  private List<Long> watchedAfter(long version) {
    try (LocalWatch watch = rig.tc.watch(KeyRange.all(), version)) {
      watch.poll(Duration.ZERO);
      return watch.pollAll().stream().map(each -> each.changes().version()).toList();
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 3})
  void aWatchFromAnyLostVersionIsToldToScanAgain(int commitsInCopy) {
    rig.stepped(options);
    write(commitsInCopy);
    MemoryDirectory copy = copy();
    restartOn(copy, 1);
    List<Long> lost = write(5);
    restartOn(copy, 1);
    List<Long> kept = write(20);

    assertThat(kept.get(0)).isGreaterThan(lost.get(4));
    lost.forEach(version -> assertFails(Reason.HISTORY_GONE, () -> watchedAfter(version)));
    assertThat(watchedAfter(commitsInCopy)).isEqualTo(kept);

    restartOn(copy(), 1);
    lost.forEach(version -> assertFails(Reason.HISTORY_GONE, () -> watchedAfter(version)));
  }

  @Test
  void aCopyOfARunningStoreIsNoticedToo() {
    rig.stepped(options);
    write(3);
    MemoryDirectory copy = copy();
    long lost = rig.set("k", "lost");
    restartOn(copy, 1);
    assertFails(Reason.VERSION_AHEAD, () -> watchedAfter(lost));
    rig.set("k", "kept");

    assertFails(Reason.HISTORY_GONE, () -> watchedAfter(lost));
    Commit stale = Commit.of(Rig.put("k", "v")).require(Condition.hasVersion(bytes("k"), lost));
    assertFails(Reason.CONDITION_FAILED, () -> rig.tc.commit(stale));
  }

  @Test
  void aClockThatHasGoneBackStillGivesEachRunItsOwnVersions() {
    rig.stepped(options);
    restartOn(copy(), 1);
    long last = rig.set("k", "v");
    MemoryDirectory copy = copy();
    rig.wallMillis.addAndGet(-Duration.ofDays(1).toMillis());
    restartOn(copy, 1);
    List<Long> lost = write(5);
    restartOn(copy, 1);
    List<Long> kept = write(20);

    assertThat(lost.get(0)).isGreaterThan(last);
    assertThat(kept).doesNotContainAnyElementsOf(lost);
    assertFails(Reason.HISTORY_GONE, () -> watchedAfter(lost.get(4)));
  }

  @Test
  void aClockInTheFarFutureLeavesVersionsThatJavaScriptCanCount() {
    rig.stepped(options);
    rig.wallMillis.set(Long.MAX_VALUE / 2);
    restartOn(copy(), 1);

    assertThat(rig.set("k", "v")).isLessThan(1L << 53);
  }

  @Test
  void aWatchFromASnapshotThatAPowerCutTookIsToldToScanAgain() {
    options = options.withSync(Sync.INTERVAL);
    rig.stepped(options);
    long lost = rig.set("k", "lost");
    restartOn(rig.directory.afterPowerCut(), 1);
    rig.set("k", "kept");

    assertFails(Reason.HISTORY_GONE, () -> watchedAfter(lost));
  }

  @Test
  void ordinaryRestartsResumeAWatchFromEveryVersion() {
    rig.stepped(options);
    long first = rig.set("k", "v");
    restartOn(copy(), 1);
    restartOn(copy(), 1);
    long second = rig.set("k", "v");
    restartOn(copy(), 1);
    long third = rig.set("k", "v");

    assertThat(watchedAfter(0)).containsExactly(first, second, third);
    assertThat(watchedAfter(first)).containsExactly(second, third);
    assertThat(watchedAfter(second - 1)).containsExactly(second, third);
    assertThat(watchedAfter(second)).containsExactly(third);
    assertThat(watchedAfter(third)).isEmpty();
  }
}

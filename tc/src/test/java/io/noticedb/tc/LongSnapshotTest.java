package io.noticedb.tc;

import static io.noticedb.tc.Rig.add;
import static io.noticedb.tc.Rig.assertFails;
import static io.noticedb.tc.Rig.bytes;
import static io.noticedb.tc.Rig.deleteRange;
import static io.noticedb.tc.Rig.keysOf;
import static io.noticedb.tc.Rig.text;
import static org.assertj.core.api.Assertions.assertThat;

import com.codahale.metrics.Counter;
import io.noticedb.api.Entry;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.TcOptions;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

class LongSnapshotTest extends RigTest {
  private static final int BUDGET_BYTES = 256 << 10;
  private static final int KEYS = 100;
  private static final TcOptions TIGHT =
      Rig.OPTIONS.withMemoryBytes(BUDGET_BYTES).withSync(Sync.INTERVAL);

  @Test
  void aSnapshotOutlastsOverwritesOfManyTimesTheBudget() {
    holdWhile(rig.open(TIGHT), rounds -> rounds < 100);
  }

  @Test
  @Tag("long")
  @Timeout(value = 10, unit = TimeUnit.MINUTES)
  void aSnapshotOutlastsFiveMinutesOfSteadyWrites(@TempDir Path directory) {
    Deadline end = Deadline.after(Duration.ofMinutes(5));
    // The log keeps all that the snapshot holds back, so it goes to a disk, whose syncs set the
    // pace.
    TcOptions options = TIGHT.withSync(Sync.ALWAYS).withSegmentBytes(8 << 20);
    rig.tc =
        TransactionComponent.open(
            DiskDirectory.at(directory), rig.dc, options, rig.metrics, rig.failPoints);
    holdWhile(rig.tc, rounds -> !end.hasPassed());
  }

  @Test
  void aHotKeyKeepsOneWriteForEachSnapshotAndStillConflicts() {
    TransactionComponent tc = rig.stepped(Rig.OPTIONS);
    LocalTransaction oldest = tc.begin();
    assertThat(keysOf(oldest.scan(Scan.all()))).isEmpty();
    IntStream.range(0, 100).forEach(i -> rig.commit(add("n", 1), deleteRange("a", "b")));
    LocalTransaction middle = tc.beginReadOnly();
    IntStream.range(0, 100).forEach(i -> rig.commit(add("n", 1), deleteRange("a", "b")));

    rig.ship();
    rig.ship();

    assertThat(rig.count("tc.version-table.dropped")).isEqualTo(198);
    assertThat(tc.status().versionTableBytes()).isLessThan(4000);
    assertThat(text(middle.get(bytes("n")))).isEqualTo("100");
    assertThat(rig.get("n")).isEqualTo("200");
    oldest.put(bytes("own"), bytes("v"));
    assertFails(Reason.CONFLICT, oldest::commit);
  }

  @Test
  void writersThatRefillTheTableDuringACompactionDoNotEndTheSnapshot() {
    rig.metrics.register(
        "tc.version-table.dropped",
        new Counter() {
          @Override
          public void inc(long dropped) {
            fillWithOneKey();
          }
        });
    LocalTransaction old = rig.stepped(TIGHT).beginReadOnly();
    fillWithOneKey();
    CompletableFuture<Long> held = rig.setAsync("k", "v", Rig.PATIENT);
    rig.tc.step(BackgroundTask.COMMIT);
    assertThat(held).isNotDone();

    rig.ship();

    assertThat(held).isCompleted();
    assertThat(old.isOpen()).isTrue();
  }

  @Test
  void readersBesideCompactionSeeWholeCommitsAndNeverGoBack() {
    TransactionComponent tc = rig.open(TIGHT.withMemoryBytes(32 << 10));
    LocalTransaction dam = tc.beginReadOnly();
    rig.commit(add("a", 0), add("b", 0));
    int commits = 5000;

    Rig.inParallel(
        3,
        caller -> {
          for (long seen = 0; seen < commits; ) {
            if (caller == 0) {
              rig.commit(add("a", 1), add("b", 1));
            }
            long lone = Long.parseLong(rig.get("a"));
            List<String> pair =
                tc.scan(Scan.all()).toList().stream().map(Entry::valueText).toList();
            assertThat(pair).containsExactly(pair.get(0), pair.get(0));
            assertThat(lone).isBetween(seen, Long.parseLong(pair.get(0)));
            seen = Long.parseLong(pair.get(0));
          }
          return caller;
        });

    assertThat(keysOf(dam.scan(Scan.all()))).isEmpty();
  }

  private void holdWhile(TransactionComponent tc, IntPredicate goesOn) {
    overwrite("k", 0);
    LocalTransaction old = tc.beginReadOnly();
    List<Entry> before = old.scan(Scan.all()).toList();

    for (int round = 1; goesOn.test(round); round++) {
      overwrite("k", round);
      assertThat(old.scan(Scan.all()).toList()).hasSize(KEYS).isEqualTo(before);
      assertThat(tc.status().versionTableBytes()).isLessThan(BUDGET_BYTES + 1000);
    }

    IntStream.range(0, 5).forEach(round -> overwrite("new" + round, round));
    LocalTransaction young = tc.beginReadOnly();
    IntStream.range(5, 10).forEach(round -> overwrite("new" + round, round));
    assertFails(Reason.SNAPSHOT_TOO_OLD, () -> old.get(bytes("k0")));
    assertThat(young.scan(Scan.all()).toList()).hasSize(6 * KEYS);
  }

  private void fillWithOneKey() {
    while (rig.tc.status().versionTableBytes() < BUDGET_BYTES) {
      rig.set("k", "x".repeat(10_000));
    }
  }

  private void overwrite(String prefix, int round) {
    IntStream.range(0, KEYS).forEach(i -> rig.set(prefix + i, "%100d".formatted(round)));
  }
}

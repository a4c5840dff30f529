package io.noticedb.tc;

import static io.noticedb.tc.Rig.assertFails;
import static io.noticedb.tc.Rig.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Commit;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.api.Watch;
import io.noticedb.recovery.file.StoredFile;
import io.noticedb.tc.base.TcOptions;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Damage to a segment shows whether a start has read it. */
class LogIndexTest {
  private static final TcOptions KEEPING =
      Rig.OPTIONS.withWatchHistory(Duration.ofHours(1), 1 << 30);

  private final Rig rig = new Rig();
  private final List<Long> versions = new ArrayList<>();

  @AfterEach
  void close() {
    rig.close();
  }

  /** Fills about ten segments. */
  private void write() {
    for (int commit = 0; commit < 80; commit++) {
      versions.add(rig.set("key" + commit, "v".repeat(2000)));
      rig.ship();
    }
  }

  private List<String> segments() throws IOException {
    return rig.directory.list().stream().filter(name -> name.endsWith(".log")).toList();
  }

  private void damage(String name, int offset) throws IOException {
    try (StoredFile file = rig.directory.open(name)) {
      byte[] one = new byte[1];
      file.read(offset, one, 0, 1);
      one[0] ^= 1;
      file.write(offset, one, 0, 1);
    }
  }

  private List<Long> watchAfter(long version, int count) {
    List<Long> seen = new ArrayList<>();
    try (Watch watch = rig.tc.watch(KeyRange.all(), version)) {
      watch.poll(Rig.PATIENT);
      while (seen.size() < count) {
        seen.add(watch.poll(Rig.PATIENT).version());
      }
    }
    return seen;
  }

  @Test
  void afterACleanStopOnlyTheLastSegmentIsRead() throws IOException {
    rig.stepped(KEEPING);
    write();
    rig.tc.close();
    List<String> segments = segments();
    for (String old : segments.subList(0, segments.size() - 1)) {
      damage(old, 100);
    }

    rig.stepped(KEEPING);

    assertThat(rig.get("key0")).hasSize(2000);
    assertThat(rig.set("more", "x")).isGreaterThan(versions.get(79));
    assertFails(Reason.DAMAGED, () -> watchAfter(0, 1));
  }

  @Test
  void afterAPowerCutTheOldSegmentsAreNotReadAndCommitIdsAreKept() throws IOException {
    rig.stepped(KEEPING);
    Commit once = Commit.of().add(bytes("count"), 1).withId(bytes("once"));
    long first = rig.tc.commit(once);
    write();
    rig.tc.step(BackgroundTask.SHIP);
    rig.dc.checkpoint();
    rig.cutPower();
    damage(segments().get(0), 100);

    rig.stepped(KEEPING);

    assertThat(rig.tc.commit(once)).isEqualTo(first);
    assertThat(rig.get("count")).isEqualTo("1");
  }

  @Test
  void skippedVersionsInTheUnreadSegmentsAreStillKnown() {
    rig.stepped(KEEPING);
    versions.add(rig.set("before", "x"));
    rig.tc.close();
    rig.stepped(KEEPING);
    write();
    rig.tc.close();

    rig.stepped(KEEPING);

    assertFails(Reason.HISTORY_GONE, () -> watchAfter(versions.get(0) + 5, 0));
    assertThat(watchAfter(0, 81)).isEqualTo(versions);
  }

  @Test
  void aMissingOldSegmentStopsAStart() throws IOException {
    rig.stepped(KEEPING);
    write();
    rig.tc.close();
    rig.directory.delete(segments().get(2));

    assertFails(Reason.DAMAGED, () -> rig.stepped(KEEPING));
  }

  @Test
  void aDamagedIndexCostsOnlyTime() throws IOException {
    rig.stepped(KEEPING);
    write();
    rig.tc.close();
    damage("log-index", 70);

    rig.stepped(KEEPING);

    assertThat(watchAfter(0, 80)).isEqualTo(versions);
  }

  @Test
  void aCompressedBatchIsRedoneAndWatchedLikeAnyOther() {
    rig.stepped(KEEPING.withCompression(true));
    String value = "a line that repeats\n".repeat(10_000);
    versions.add(rig.set("large", value));
    assertThat(rig.tc.status().logBytes()).isLessThan(value.length() / 10);
    rig.cutPower();

    rig.stepped(KEEPING);

    assertThat(rig.get("large")).isEqualTo(value);
    assertThat(watchAfter(0, 1)).isEqualTo(versions);
    rig.set("large", value);
    assertThat(rig.tc.status().logBytes()).isGreaterThan(value.length());
  }

  @Test
  void aCommitIsFoundWithoutReadingItsSegmentUpToIt() throws IOException {
    TcOptions options = KEEPING.withSegmentBytes(1 << 20);
    rig.stepped(options);
    for (int commit = 0; commit < 15; commit++) {
      versions.add(rig.set("key", "v".repeat(100_000)));
    }
    rig.ship();
    damage(segments().get(0), 150_000);
    assertThat(watchAfter(versions.get(6), 8)).isEqualTo(versions.subList(7, 15));
    rig.tc.close();

    rig.stepped(options);

    for (int after = 3; after < 14; after++) {
      assertThat(watchAfter(versions.get(after), 1)).containsExactly(versions.get(after + 1));
    }
    assertFails(Reason.DAMAGED, () -> watchAfter(0, 2));
  }
}

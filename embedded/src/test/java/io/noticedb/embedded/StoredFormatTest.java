package io.noticedb.embedded;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Change;
import io.noticedb.api.Commit;
import io.noticedb.api.DataLossException;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Mutation;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.api.Watch;
import io.noticedb.dc.DataEngine;
import io.noticedb.dc.DcOptions;
import io.noticedb.dc.tree.Tuning;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.tc.BackgroundTask;
import io.noticedb.tc.Sync;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.TcOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Opens a checked-in store of each format version. Never change one; for a new version, run {@link
 * #main} with the new folder.
 *
 * <p>One store of each version uses every kind of operation. The other was copied while it ran, so
 * it has a checkpoint, fragments, merged pages, frames to replay and commits to redo.
 */
public class StoredFormatTest {
  private static final int COMMITS = 500;
  private static final int COMPRESSED_COMMITS = 3;
  private static final int HISTORY_COMMITS = 90;
  private static final long HISTORY_START_MILLIS = 1_700_000_000_000L;
  private static final Duration CENTURY = Duration.ofDays(36_500);

  private static byte[] key(int commit) {
    int number = commit * 37 % 200;
    return number == 0 ? new byte[0] : ("key/ÿ/" + number).getBytes(UTF_8);
  }

  /** From format 2 on, versions skip at the restart to the time, which is 1,000 microseconds. */
  private static long version(String format, int commit) {
    return format.equals("1") || commit <= 300 ? commit : 700 + commit;
  }

  /** Null for a delete. */
  private static byte[] value(int commit) {
    boolean delete = commit > 200 && (commit * 37 % 200 < 120 || commit % 7 == 0) && commit < 420;
    return delete ? null : String.valueOf(commit).repeat(commit % 9).getBytes(UTF_8);
  }

  @ParameterizedTest(name = "format {0}")
  @ValueSource(strings = {"1", "2"})
  void opensWholeAndGoesOn(String format, @TempDir Path folder) throws IOException {
    copy(Path.of("src/test/resources/formats", format), folder);
    NavigableMap<byte[], Entry> expected = new TreeMap<>(Keys.ORDER);
    for (int commit = 1; commit <= COMMITS; commit++) {
      expected.put(
          key(commit),
          value(commit) == null
              ? null
              : new Entry(key(commit), value(commit), version(format, commit)));
    }
    expected.values().removeIf(Objects::isNull);

    for (int opening = 0; opening < 2; opening++) {
      try (Store store = NoticeDb.open(folder)) {
        assertThat(store.scan(Scan.all()).toList())
            .hasSizeGreaterThan(100)
            .isEqualTo(List.copyOf(expected.values()));
        assertThat(store.delete(new byte[] {1})).isGreaterThan(version(format, COMMITS));
      }
    }
  }

  @ParameterizedTest(name = "format {0}")
  @ValueSource(strings = {"1", "2"})
  void keepsExpiriesRangeDeletesCommitIdsAndHistory(String format, @TempDir Path folder)
      throws IOException {
    copy(Path.of("src/test/resources/formats", format + "-operations"), folder);

    try (Store store = NoticeDb.open(folder);
        Watch watch = store.watch(KeyRange.all(), 1)) {
      assertThat(store.commit(everyOperation())).isEqualTo(2);
      assertThat(store.scan(Scan.all()).toList())
          .extracting(entry -> entry.keyText() + "=" + entry.valueText())
          .containsExactly("count=5", "lease=held");
      assertThat(store.getEntry(bytes("lease")).expiresAtMillis())
          .isGreaterThan(CENTURY.toMillis());
      assertThat(watch.poll(Duration.ZERO).isProgressMark()).isTrue();
      assertThat(watch.poll(Duration.ofSeconds(30)).changes())
          .hasSize(3)
          .startsWith(new Change.DeleteRange(KeyRange.prefix("old/")));
    }
  }

  /** A page was damaged, and then a range delete took the keys below "b" from it. */
  @Test
  void aPageThatLostRecordsStillSaysSo(@TempDir Path folder) throws IOException {
    copy(Path.of("src/test/resources/formats/2-damaged"), folder);

    try (Store store = NoticeDb.open(folder)) {
      assertThat(store.get("new")).isEqualTo("since");
      assertThatThrownBy(() -> store.get("lost")).isInstanceOf(DataLossException.class);
    }
  }

  private static void writeDamaged(Path folder) throws IOException {
    try (Store store = NoticeDb.open(folder)) {
      store.commit(Commit.of().put(bytes("a"), bytes("1")).put(bytes("lost"), bytes("<2>")));
    }
    Path log = folder.resolve("dc/0000000000000000.log");
    Files.writeString(log, Files.readString(log, ISO_8859_1).replace("<2>", "<?>"), ISO_8859_1);
    try (Store store = NoticeDb.open(folder)) {
      store.put("new", "since");
      store.deleteRange(KeyRange.of(bytes("a"), bytes("b")));
    }
    deleteReserves(folder);
  }

  private static void deleteReserves(Path store) throws IOException {
    Files.deleteIfExists(store.resolve("tc/reserve"));
    Files.deleteIfExists(store.resolve("dc/reserve"));
  }

  @Test
  void compressedPagesAndAnIndexedLogOpenWhole(@TempDir Path folder) throws IOException {
    copy(Path.of("src/test/resources/formats/2-compressed"), folder);
    assertThat(folder.resolve("tc/log-index")).exists();
    try (Store store = NoticeDb.open(folder);
        Watch watch = store.watch(KeyRange.all(), 0)) {
      watch.poll(Duration.ZERO);
      for (int commit = 1; commit <= COMPRESSED_COMMITS; commit++) {
        assertThat(store.get("key" + commit)).isEqualTo(longValue(commit));
        Change.Put put = (Change.Put) watch.poll(Duration.ofMinutes(1)).changes().get(0);
        assertThat(put.entry().valueText()).isEqualTo(longValue(commit));
      }
    }
  }

  /** It was copied while it ran, so a part of its history is in pages and a part in frames. */
  @Test
  void aHistoryOpensWhole(@TempDir Path folder) throws IOException {
    copy(Path.of("src/test/resources/formats/2-history"), folder);
    try (Store store = NoticeDb.open(folder, Options.defaults().withHistory(CENTURY))) {
      for (int commit = 1; commit <= HISTORY_COMMITS; commit++) {
        try (Transaction past =
            store.beginAt(Instant.ofEpochMilli(HISTORY_START_MILLIS + commit))) {
          assertThat(past.readVersion()).isEqualTo(commit);
          assertThat(past.get("k")).isEqualTo(commit % 10 == 0 ? null : "value " + commit);
        }
      }
    }
  }

  private static void writeHistory(Path folder) throws IOException {
    Path live = Files.createTempDirectory("format");
    MetricRegistry metrics = new MetricRegistry();
    AtomicLong millis = new AtomicLong(HISTORY_START_MILLIS);
    TcOptions options =
        TcOptions.defaults()
            .withoutBackground()
            .withHistory(CENTURY)
            .withSegmentBytes(4 << 10)
            .withClock(() -> 0)
            .withWallClock(millis::get);
    try (DataEngine dc =
            DataEngine.open(
                DiskDirectory.at(live.resolve("dc")),
                DcOptions.defaults()
                    .withoutBackground()
                    .withSegmentBytes(32 << 10)
                    .withCheckpointEvery(512, Duration.ofDays(1)),
                metrics,
                FailPoints.none());
        TransactionComponent tc =
            TransactionComponent.open(
                DiskDirectory.at(live.resolve("tc")), dc, options, metrics, FailPoints.none())) {
      tc.step(BackgroundTask.SHIP);
      for (int commit = 1; commit <= HISTORY_COMMITS; commit++) {
        millis.incrementAndGet();
        assertThat(commit % 10 == 0 ? tc.delete("k") : tc.put("k", "value " + commit))
            .isEqualTo(commit);
        tc.step(BackgroundTask.SHIP);
        dc.keepHouse();
      }
      copy(live, folder);
    }
    deleteReserves(folder);
  }

  private static String longValue(int commit) {
    return ("line of commit " + commit + "\n").repeat(1000);
  }

  private static void writeCompressed(Path folder) throws IOException {
    MetricRegistry metrics = new MetricRegistry();
    try (DataEngine dc =
            DataEngine.open(
                DiskDirectory.at(folder.resolve("dc")),
                DcOptions.defaults(),
                metrics,
                FailPoints.none());
        TransactionComponent tc =
            TransactionComponent.open(
                DiskDirectory.at(folder.resolve("tc")),
                dc,
                TcOptions.defaults().withSegmentBytes(16 << 10),
                metrics,
                FailPoints.none())) {
      for (int commit = 1; commit <= COMPRESSED_COMMITS; commit++) {
        tc.put("key" + commit, longValue(commit));
      }
    }
    deleteReserves(folder);
  }

  private static Commit everyOperation() {
    return Commit.of(
            new Mutation.DeleteRange(KeyRange.prefix("old/")),
            new Mutation.Put(bytes("lease"), bytes("held"), CENTURY))
        .add(bytes("count"), 5)
        .withId(bytes("once"));
  }

  private static byte[] bytes(String text) {
    return text.getBytes(UTF_8);
  }

  public static void main(String[] arguments) throws IOException {
    try (Store store = NoticeDb.open(Path.of(arguments[0] + "-operations"))) {
      store.put("old/1", "gone");
      store.commit(everyOperation());
    }
    deleteReserves(Path.of(arguments[0] + "-operations"));
    writeDamaged(Path.of(arguments[0] + "-damaged"));
    writeCompressed(Path.of(arguments[0] + "-compressed"));
    writeHistory(Path.of(arguments[0] + "-history"));

    Path live = Files.createTempDirectory("format");
    MetricRegistry metrics = new MetricRegistry();
    DcOptions small =
        DcOptions.defaults()
            .withTuning(new Tuning(256, 16, 16, 8))
            .withSegmentBytes(12 << 10)
            .withMemoryBytes(16 << 10)
            .withCheckpointEvery(1 << 30, Duration.ofDays(1));
    for (int[] commits : new int[][] {{1, 300}, {301, COMMITS}}) {
      try (DataEngine dc =
              DataEngine.open(
                  DiskDirectory.at(live.resolve("dc")),
                  small.withoutBackground(),
                  metrics,
                  FailPoints.none());
          TransactionComponent tc =
              TransactionComponent.open(
                  DiskDirectory.at(live.resolve("tc")),
                  dc,
                  TcOptions.defaults().withSync(Sync.INTERVAL).withWallClock(() -> 1),
                  metrics,
                  FailPoints.none())) {
        for (int commit = commits[0]; commit <= commits[1]; commit++) {
          long version =
              value(commit) == null ? tc.delete(key(commit)) : tc.put(key(commit), value(commit));
          assertThat(version).isEqualTo(version("2", commit));
        }
        await().until(() -> tc.status().shippedVersion() == version("2", commits[1]));
        if (commits[1] == COMMITS) {
          dc.keepHouse();
          copy(live, Path.of(arguments[0]));
          deleteReserves(Path.of(arguments[0]));
        }
      }
    }
  }

  static void copy(Path from, Path to) throws IOException {
    try (Stream<Path> paths = Files.walk(from)) {
      for (Path file : paths.filter(Files::isRegularFile).toList()) {
        Path target = to.resolve(from.relativize(file));
        Files.createDirectories(target.getParent());
        Files.copy(file, target);
      }
    }
  }
}

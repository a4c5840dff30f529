package io.noticedb.dc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.DataLossException;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.OutOfRangeException;
import io.noticedb.api.Scan;
import io.noticedb.dc.store.StoredPage;
import io.noticedb.recovery.file.StoredFile;
import io.noticedb.recovery.format.FileHeader;
import io.noticedb.recovery.log.Segment;
import io.noticedb.recovery.memory.SimulatedDisk;
import io.noticedb.spi.Batch;
import io.noticedb.spi.DcProgress;
import io.noticedb.spi.Retention;
import io.noticedb.spi.ScanBatch;
import io.noticedb.spi.Tick;
import io.noticedb.spi.Write;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** What a DC keeps of its past, what that costs, and when it gives it up. */
class HistoryTest {
  private static final int KEYS = 500;
  private static final int VALUE_BYTES = 100;
  private static final long ANY_SIZE = Long.MAX_VALUE;
  private static final long NO_SNAPSHOT = Long.MAX_VALUE;

  private final SimulatedDisk disk = new SimulatedDisk();
  private TestEngine dc = new TestEngine(disk.directory("dc"), TestEngine.SMALL, 0);
  private Retention retention = window(0, ANY_SIZE, NO_SNAPSHOT);
  private long version;

  @Test
  void anUpdateOfAnEvictedLeafReadsNothing() {
    overwriteAll(1);
    restart();
    apply(List.of());
    long reads = dc.count("dc.page-reads");

    apply(IntStream.range(0, KEYS / 10).mapToObj(i -> put(10 * i, version + 1)).toList());

    assertThat(dc.count("dc.page-reads") - reads).as("reads, of the history's own").isLessThan(3);
    assertReadsAsWritten(1);
  }

  @Test
  void aSnapshotAloneKeepsOnlyWhatItSeesAndNothingOnceItEnds() {
    retention = Retention.NONE;
    overwriteAll(2);
    retention = new Retention(2, 2, null);
    overwriteAll(20);

    assertReadsAsWritten(2);
    assertThat(historyBytes()).isBetween((long) KEYS * VALUE_BYTES, 3L * KEYS * VALUE_BYTES);

    retention = Retention.NONE;
    overwriteAll(1);
    assertThat(historyBytes()).isLessThan(1_000);
    assertIsGone(2);
  }

  @Test
  void versionsLeaveAsTheirTimePassesButNotWhileASnapshotIsOpen() {
    overwriteAll(10);
    retention = window(8, ANY_SIZE, 3);
    overwriteAll(1);
    assertIsGone(2);
    assertReadsAsWritten(3);
    long before = historyBytes();

    retention = window(8, ANY_SIZE, NO_SNAPSHOT);
    overwriteAll(1);
    assertIsGone(7);
    assertReadsAsWritten(8);
    assertThat(historyBytes()).isLessThan(before * 2 / 3);
    assertThat(dc.session.history().lastTickBy(9, version, TestEngine.TIMEOUT))
        .isEqualTo(new Tick(9, 9));
    assertThat(dc.session.history().lastTickBy(7, version, TestEngine.TIMEOUT)).isNull();
  }

  @Test
  void theOldestGoFirstBeyondTheSizeLimitAndStayGoneAfterACrash() {
    long limit = 10L * KEYS * VALUE_BYTES;
    retention = window(0, limit, NO_SNAPSHOT);
    overwriteAll(40);

    assertThat(historyBytes()).isBetween(limit / 2, limit);
    long oldest = apply(List.of()).oldestVersion();
    restart();
    assertIsGone(oldest - 1);
    assertReadsAsWritten(oldest);
    assertReadsAsWritten(39);
  }

  @Test
  void theSizeLimitSparesAnOpenSnapshot() {
    retention = window(0, 1, 2);
    overwriteAll(10);
    assertReadsAsWritten(2);
  }

  @Test
  void onAShortDiskItGivesWayBeforeAnyWriteIsRefused() {
    disk.setCapacityBytes(3 << 20);
    retention = window(0, ANY_SIZE, 2);
    for (int round = 0; round < 120; round++) {
      overwriteAll(1);
      assertThat(apply(List.of()).shortOfSpace()).isFalse();
    }
    assertIsGone(2);
    assertReadsAsWritten(version - 3);
  }

  @Test
  void aKeyWithManyVersionsCostsFewReads() {
    retention = window(0, ANY_SIZE, NO_SNAPSHOT);
    for (int i = 0; i < 20_000; i++) {
      apply(List.of(put(0, version + 1)));
    }
    restart();
    long reads = dc.count("dc.page-reads");

    assertThat(scanAt(10_000)).extracting(Entry::version).containsExactly(10_000L);
    assertThat(dc.count("dc.page-reads") - reads).isLessThan(500);
  }

  @Test
  void damageInItIsReportedAndCostsOnlyThePast() throws IOException {
    retention = window(0, ANY_SIZE, NO_SNAPSHOT);
    overwriteAll(3);
    dc.engine.close();
    StoredPage leaf;
    try (DcFiles files = DcFiles.open(dc.directory)) {
      assertThat(DcInspection.of(files).historyBytes()).isGreaterThan(2L * KEYS * VALUE_BYTES);
      leaf =
          files
              .table
              .pages()
              .filter(
                  page ->
                      page.place().inHistory()
                          && page.place().isLeaf()
                          && page.place().high() == null)
              .findAny()
              .orElseThrow();
      Segment segment =
          files.store.segments().stream()
              .filter(each -> each.end() > leaf.position(0))
              .findFirst()
              .orElseThrow();
      spoil(segment.name(), FileHeader.BYTES + leaf.position(0) - segment.start());
    }
    assertThat(DcVerification.of(dc.directory).problems())
        .anyMatch(problem -> problem.contains("history"));

    dc = new TestEngine(dc.directory, TestEngine.SMALL, version);
    assertThatThrownBy(() -> scanAt(1)).isInstanceOf(DataLossException.class);
    dc.keepHouse();
    assertIsGone(2);
    overwriteAll(2);
    assertReadsAsWritten(4);
    assertThat(apply(List.of()).problems()).isEmpty();
    assertThat(dc.gauge("dc.damaged-pages")).isZero();
  }

  private void spoil(String name, long offset) throws IOException {
    try (StoredFile file = dc.directory.open(name)) {
      file.write(offset, new byte[] {-1, -1, -1}, 0, 3);
      file.sync();
    }
  }

  /** Commit n is made at the time n. */
  private static Retention window(long sinceMillis, long maxBytes, long oldestSnapshot) {
    return new Retention(
        oldestSnapshot, -1, new Retention.Window(sinceMillis, maxBytes, new Tick(0, 0)));
  }

  private static Write put(int number, long version) {
    byte[] value = new byte[VALUE_BYTES];
    new Random(version * KEYS + number).nextBytes(value);
    return new Write(TestEngine.key(number), value, version);
  }

  private DcProgress apply(List<Write> writes) {
    long after = version;
    version += writes.isEmpty() ? 0 : 1;
    List<Tick> ticks = writes.isEmpty() ? List.of() : List.of(new Tick(version, version));
    return dc.session.apply(new Batch(after, version, List.of(), writes, ticks, retention));
  }

  private void overwriteAll(int times) {
    for (int i = 0; i < times; i++) {
      apply(IntStream.range(0, KEYS).mapToObj(number -> put(number, version + 1)).toList());
      dc.session.checkpoint();
      dc.keepHouse();
    }
  }

  private void restart() {
    dc.session.checkpoint();
    dc = new TestEngine(dc.directory.afterPowerCut(), TestEngine.SMALL, version);
  }

  private long historyBytes() {
    dc.keepHouse();
    return dc.gauge("dc.history.bytes");
  }

  private List<Entry> scanAt(long at) {
    List<Entry> entries = new ArrayList<>();
    for (KeyRange rest = KeyRange.all(); rest != null; ) {
      ScanBatch batch =
          dc.session.history().scanAt(at, Scan.of(rest), 1 << 16, version, TestEngine.TIMEOUT);
      entries.addAll(batch.entries());
      rest = batch.rest();
    }
    return entries;
  }

  private void assertReadsAsWritten(long at) {
    assertThat(scanAt(at))
        .isEqualTo(
            IntStream.range(0, KEYS)
                .mapToObj(number -> new Entry(TestEngine.key(number), put(number, at).value(), at))
                .toList());
  }

  private void assertIsGone(long at) {
    assertThatThrownBy(() -> scanAt(at))
        .isInstanceOf(OutOfRangeException.class)
        .hasMessageContaining("oldest version kept");
  }
}

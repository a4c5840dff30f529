package io.noticedb.dc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertTimeoutPreemptively;

import io.noticedb.api.KeyRange;
import io.noticedb.api.OutOfRangeException;
import io.noticedb.api.Scan;
import io.noticedb.dc.store.StoredPage;
import io.noticedb.dc.tree.Tuning;
import io.noticedb.recovery.file.StoredFile;
import io.noticedb.recovery.format.FileHeader;
import io.noticedb.recovery.log.Segment;
import io.noticedb.recovery.memory.SimulatedDisk;
import io.noticedb.spi.Batch;
import io.noticedb.spi.Retention;
import io.noticedb.spi.ScanBatch;
import io.noticedb.spi.Tick;
import io.noticedb.spi.Write;
import java.io.IOException;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The history beside a damaged page, a full disk and an interrupted load. */
class HistoryFaultsTest {
  private static final long MEMORY_BYTES = 1 << 20;
  private static final Retention WINDOW =
      new Retention(Long.MAX_VALUE, -1, new Retention.Window(0, Long.MAX_VALUE, new Tick(0, 0)));

  private final SimulatedDisk disk = new SimulatedDisk();
  private TestEngine dc = new TestEngine(disk.directory("dc"), TestEngine.SMALL, 0);
  private long version;

  @Test
  void damageToTheHistoryOfACleanlyClosedDcDoesNotKeepItShut() throws IOException {
    closeAfterOneLongSnapshot();
    spoilFirstHistoryLeaf();

    dc = new TestEngine(dc.directory, TestEngine.SMALL, version);

    assertThat(dc.session.get(TestEngine.key(0), version, TestEngine.TIMEOUT)).isNotNull();
  }

  @Test
  void housekeepingEndsAfterDamageToTheLeafWithTheKeptSpan() throws Exception {
    closeAfterOneLongSnapshot();
    new TestEngine(dc.directory, TestEngine.SMALL, version).engine.close(); // Replay passes it.
    spoilFirstHistoryLeaf();
    dc = new TestEngine(dc.directory, TestEngine.SMALL, version);
    long before = dc.gauge("dc.log.written-bytes");

    assertTimeoutPreemptively(TestEngine.TIMEOUT, dc::keepHouse);

    assertThat(dc.gauge("dc.log.written-bytes") - before).isLessThan(10_000);
    assertThat(dc.gauge("dc.damaged-pages")).isZero();
  }

  @Test
  void readsOnAFullDiskQueueNoMoreThanTheMemoryBudget() throws Exception {
    assertThat(queuedByReads(WINDOW)).isLessThan(MEMORY_BYTES);
  }

  @Test
  void withoutAHistoryReadsOnAFullDiskQueueLittle() throws Exception {
    assertThat(queuedByReads(Retention.NONE)).isLessThan(MEMORY_BYTES / 4);
  }

  /** The batches are those of a replica whose install fails, and which then gets the log. */
  @Test
  void anInterruptedLoadLeavesNoVersionThatLacksAKey() {
    put(IntStream.of(0), WINDOW);
    // The copy began at version 2. Its piece with key 0 was read after 4 had deleted that key.
    dc.session.apply(new Batch(0, 0, List.of(new Write(TestEngine.key(0), null, 2))));
    Retention afterwards =
        new Retention(
            Long.MAX_VALUE, -1, new Retention.Window(0, Long.MAX_VALUE, new Tick(1, 1), 4));
    put(IntStream.empty(), afterwards);
    put(IntStream.of(1), afterwards);

    assertThatThrownBy(
            () -> dc.session.history().scanAt(3, Scan.all(), 1 << 16, 3, TestEngine.TIMEOUT))
        .isInstanceOf(OutOfRangeException.class);
  }

  @Test
  void aBatchThatArrivesAgainDoesNotNarrowWhatIsKept() {
    put(IntStream.of(0), Retention.NONE);
    Retention first = new Retention(1, 1, null);
    put(IntStream.of(0), first);
    Retention both = new Retention(1, 2, null);
    put(IntStream.of(0), both);

    dc.session.apply(new Batch(2, 2, List.of(), List.of(), List.of(), first)); // An old probe.
    dc.session.checkpoint();

    dc.session.apply(new Batch(3, 3, List.of(), List.of(), List.of(), both));
    ScanBatch past =
        dc.session.history().scanAt(2, Scan.of(KeyRange.all()), 1 << 16, 3, TestEngine.TIMEOUT);
    assertThat(past.entries()).hasSize(1);
  }

  private void closeAfterOneLongSnapshot() {
    put(IntStream.of(0), Retention.NONE);
    put(IntStream.of(0), new Retention(1, 1, null));
    put(IntStream.of(0), Retention.NONE);
    dc.engine.close();
  }

  private long queuedByReads(Retention retention) throws Exception {
    DcOptions options = TestEngine.SMALL.withTuning(Tuning.DEFAULT).withSegmentBytes(1 << 20);
    dc.engine.close();
    dc = new TestEngine(dc.directory, options, 0);
    int keys = 100_000;
    put(IntStream.range(0, keys), retention);
    dc.engine.close();
    dc = new TestEngine(dc.directory, options, version);
    put(IntStream.range(0, keys / 50).map(i -> 50 * i), retention); // Blind, into fragments.
    dc.engine.close();
    dc = new TestEngine(dc.directory, options, version);
    disk.setCapacityBytes(disk.usedBytes());

    for (int number = 0; number < keys; number++) {
      assertThat(dc.session.get(TestEngine.key(number), version, TestEngine.TIMEOUT)).isNotNull();
    }

    long written = dc.gauge("dc.log.written-bytes");
    disk.setCapacityBytes(Long.MAX_VALUE / 2);
    dc.engine.keepHouse(); // Writes what has been queued.
    return dc.gauge("dc.log.written-bytes") - written;
  }

  private void put(IntStream numbers, Retention retention) {
    long next = ++version;
    Random random = new Random(next);
    List<Write> writes =
        numbers
            .mapToObj(
                number -> {
                  byte[] value = new byte[100];
                  random.nextBytes(value);
                  return new Write(TestEngine.key(number), value, next);
                })
            .toList();
    dc.session.apply(
        new Batch(next - 1, next, List.of(), writes, List.of(new Tick(next, next)), retention));
  }

  private void spoilFirstHistoryLeaf() throws IOException {
    try (DcFiles files = DcFiles.open(dc.directory)) {
      StoredPage leaf =
          files
              .table
              .pages()
              .filter(page -> page.place().inHistory() && page.place().isLeaf())
              .filter(page -> page.place().isFirst())
              .findAny()
              .orElseThrow();
      Segment segment =
          files.store.segments().stream()
              .filter(each -> each.end() > leaf.position(0))
              .findFirst()
              .orElseThrow();
      try (StoredFile file = dc.directory.open(segment.name())) {
        long offset = FileHeader.BYTES + leaf.position(0) - segment.start();
        file.write(offset, new byte[] {-1, -1, -1}, 0, 3);
        file.sync();
      }
    }
  }
}

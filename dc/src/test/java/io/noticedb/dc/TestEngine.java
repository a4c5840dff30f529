package io.noticedb.dc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Scan;
import io.noticedb.dc.tree.Tuning;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.file.StoredFile;
import io.noticedb.recovery.memory.MemoryDirectory;
import io.noticedb.spi.Batch;
import io.noticedb.spi.Clear;
import io.noticedb.spi.DcProgress;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.Handshake;
import io.noticedb.spi.ScanBatch;
import io.noticedb.spi.Write;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.UUID;

/** A DC in memory, fed as a TC would feed it, with a model of what it must hold. */
final class TestEngine {
  static final UUID TC = new UUID(1, 1);
  static final Duration TIMEOUT = Duration.ofSeconds(30);
  static final DcOptions SMALL =
      DcOptions.defaults()
          .withTuning(new Tuning(512, 16, 16, 8))
          .withSegmentBytes(32 << 10)
          .withMemoryBytes(1 << 20)
          .withoutBackground();

  final MemoryDirectory directory;
  final MetricRegistry metrics = new MetricRegistry();
  final DataEngine engine;
  final DcSession session;

  private final DcOptions options;

  /** Commit n is at index n - 1. */
  private final List<Write> log;

  TestEngine(DcOptions options) {
    this(new MemoryDirectory(), options, 0);
  }

  /** Opens files whose commits the caller keeps track of. */
  TestEngine(MemoryDirectory directory, DcOptions options, long lastVersion) {
    this(directory, options, new ArrayList<>(), lastVersion);
  }

  private TestEngine(
      MemoryDirectory directory, DcOptions options, List<Write> log, long lastVersion) {
    this.directory = directory;
    this.options = options;
    this.log = log;
    engine = DataEngine.open(directory, options, metrics, FailPoints.none());
    session = engine.attach(new Handshake(TC, null, 0, lastVersion));
  }

  static byte[] key(int number) {
    return "key%06d".formatted(number).getBytes(UTF_8);
  }

  /** Opens a copy of the files, and redoes the commits after its checkpoint. */
  TestEngine recoverFrom(MemoryDirectory copy) {
    return recoverFrom(copy, options);
  }

  TestEngine recoverFrom(MemoryDirectory copy, DcOptions options) {
    TestEngine recovered = new TestEngine(copy, options, new ArrayList<>(log), log.size());
    int had = (int) recovered.session.start().appliedVersion();
    recovered.session.apply(new Batch(had, log.size(), log.subList(had, log.size())));
    return recovered;
  }

  /** Applies a batch as the next version, behind the model's back. */
  DcProgress apply(List<KeyRange> ranges, List<Write> writes) {
    long version = session.apply(new Batch(0, 0, List.of())).appliedVersion() + 1;
    return session.apply(
        new Batch(
            version - 1,
            version,
            ranges.stream().map(range -> new Clear(range, version)).toList(),
            writes.stream()
                .map(w -> new Write(w.key(), w.value(), version, w.expiresAtMillis()))
                .toList()));
  }

  /** Commits one put, or with a null value one delete. */
  void write(int number, byte[] value) {
    writeAll(new int[] {number}, value);
  }

  /** As {@link #write} for each key, in one batch. */
  void writeAll(int[] numbers, byte[] value) {
    int had = log.size();
    for (int number : numbers) {
      log.add(new Write(key(number), value, log.size() + 1L));
    }
    session.apply(new Batch(had, log.size(), List.copyOf(log.subList(had, log.size()))));
  }

  long version() {
    return log.size();
  }

  void keepHouse() {
    for (int steps = 0; engine.keepHouse(); steps++) {
      assertThat(steps).as("housekeeping comes to an end").isLessThan(1_000);
    }
  }

  void assertHoldsEveryCommit() {
    NavigableMap<byte[], Entry> model = new TreeMap<>(Keys.ORDER);
    log.forEach(
        w ->
            model.compute(
                w.key(),
                (key, old) -> w.value() == null ? null : new Entry(key, w.value(), w.version())));
    List<Entry> entries = new ArrayList<>();
    for (KeyRange rest = KeyRange.all(); rest != null; ) {
      ScanBatch stretch = session.scan(Scan.of(rest), 1 << 16, version(), TIMEOUT);
      entries.addAll(stretch.entries());
      rest = stretch.rest();
    }
    assertThat(entries).isEqualTo(List.copyOf(model.values()));
  }

  long fileBytes() throws IOException {
    long bytes = 0;
    for (String name : directory.list()) {
      try (StoredFile file = directory.open(name)) {
        bytes += file.size();
      }
    }
    return bytes;
  }

  long count(String name) {
    return metrics.getCounters().get(name).getCount();
  }

  long gauge(String name) {
    return (Long) metrics.getGauges().get(name).getValue();
  }
}

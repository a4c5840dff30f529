package io.noticedb.dc.tree;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Entry;
import io.noticedb.api.EntryBuffer;
import io.noticedb.api.EntryIterator;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.dc.page.PageLayout;
import io.noticedb.dc.probe.NoticeKind;
import io.noticedb.dc.probe.Probe;
import io.noticedb.dc.store.PageStore;
import io.noticedb.dc.store.StoredTable;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.memory.MemoryDirectory;
import io.noticedb.spi.ScanBatch;
import io.noticedb.spi.Write;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;

/** A tree with tiny pages on a store in memory, with no threads of its own. */
public final class TestTree {
  /** Leaves of two to four short records, and index pages of two to five terms. */
  public static final Tuning TINY = new Tuning(80, 0, 2, 2);

  public static final long AMPLE_MEMORY = 1L << 30;

  final MemoryDirectory directory;
  final MetricRegistry metrics = new MetricRegistry();
  public final PageStore store;
  public final BwTree map;
  final Tree tree;

  private final Tuning tuning;
  private final long memoryBytes;
  private final AtomicLong versions = new AtomicLong();

  public TestTree(Tuning tuning, long memoryBytes, Probe probe) {
    this(new MemoryDirectory(), tuning, memoryBytes, probe);
  }

  TestTree(MemoryDirectory directory, Tuning tuning, long memoryBytes, Probe probe) {
    this.directory = directory;
    this.tuning = tuning;
    this.memoryBytes = memoryBytes;
    StoredTable table = new StoredTable();
    store =
        PageStore.open(
            DataDirectory.claim(directory, Component.DC), 256 << 10, 32 << 10, metrics, table);
    TreeRecovery recovery = new TreeRecovery(store, table, tuning, memoryBytes, metrics, probe);
    store.startWriting(PageLayout::blockEnd);
    map = recovery.finishSplits();
    tree = map.tree;
  }

  public static byte[] key(int number) {
    return "k%04d".formatted(number).getBytes(UTF_8);
  }

  public void put(byte[] key, byte[] value) {
    map.apply(new Write(key, value, versions.incrementAndGet()));
  }

  public void put(int number, String value) {
    put(key(number), value.getBytes(UTF_8));
  }

  public void delete(byte[] key) {
    put(key, null);
  }

  String get(int number) {
    Entry entry = map.get(key(number));
    return entry == null ? null : new String(entry.value(), UTF_8);
  }

  /** Reads a whole scan, in stretches of {@code maxBytes}. */
  List<Entry> scan(Scan scan, int maxBytes) {
    List<Entry> entries = new ArrayList<>();
    for (KeyRange rest = scan.range(); rest != null; ) {
      ScanBatch stretch = map.scan(scan.over(rest), maxBytes);
      entries.addAll(stretch.entries());
      assertBufferGivesTheSame(stretch.entries());
      rest = stretch.rest();
    }
    return entries;
  }

  private static void assertBufferGivesTheSame(List<Entry> entries) {
    EntryIterator reader = (EntryIterator) entries.iterator();
    EntryBuffer buffer = new EntryBuffer();
    for (int index = 0; index < entries.size(); index++) {
      assertThat(reader.next(buffer) ? buffer.toEntry() : null).isEqualTo(entries.get(index));
    }
    assertThat(reader.next(buffer)).isFalse();
  }

  /** Asserts that scans both ways and gets all give exactly the model. */
  void assertHolds(NavigableMap<byte[], byte[]> model) {
    assertThat(describe(scan(Scan.all(), 200))).isEqualTo(describe(model));
    assertThat(describe(scan(Scan.all().reverse(), 200)))
        .isEqualTo(describe(model.descendingMap()));
    model.forEach((key, value) -> assertThat(map.get(key).value()).isEqualTo(value));
  }

  static List<String> describe(List<Entry> entries) {
    return entries.stream().map(entry -> describe(entry.key(), entry.value())).toList();
  }

  static List<String> describe(Map<byte[], byte[]> model) {
    return model.entrySet().stream().map(e -> describe(e.getKey(), e.getValue())).toList();
  }

  private static String describe(byte[] key, byte[] value) {
    return HexFormat.of().formatHex(key) + "=" + HexFormat.of().formatHex(value);
  }

  void flushAll() {
    for (int id = 0, limit = map.pages().idLimit(); id < limit; id++) {
      map.pages().flush(id);
    }
  }

  /** Flushes and copies the table, as the DC's checkpoint does. */
  void checkpoint() {
    flushAll();
    store.takeCheckpoint(
        0,
        file -> {
          IntStream.range(0, map.pages().idLimit())
              .mapToObj(map.pages()::stored)
              .filter(Objects::nonNull)
              .forEach(file::add);
          return true;
        });
  }

  /** Evicts every leaf that has no unfinished notice. */
  void evictAll() {
    int ticket = tree.epochs.enter();
    for (int id = 0; id < tree.table.limit(); id++) {
      for (Node head; (head = tree.table.find(id)) != null && isEvictable(head); ) {
        PageCache.evict(tree, head);
      }
    }
    tree.epochs.exit(ticket);
  }

  private static boolean isEvictable(Node head) {
    return head.place.isLeaf()
        && head.beneath() instanceof Base base
        && (!Flush.isClean(head) || (base instanceof Page && base.stored() != null));
  }

  void tidy() {
    for (boolean changed = true; changed; ) {
      flushAll();
      changed = false;
      for (int id = 0; id < map.pages().idLimit(); id++) {
        changed |= map.pages().tidy(id);
      }
    }
  }

  /** Lets every unfinished notice time out. */
  void passEpochs() {
    for (int i = 0; i < 3; i++) {
      tree.epochs.advance();
    }
  }

  /** Forces the log, cuts the power, and recovers. */
  TestTree crash() {
    store.force();
    return new TestTree(directory.afterPowerCut(), tuning, memoryBytes, Probe.NONE);
  }

  long count(String metric) {
    return metrics.getCounters().get("dc." + metric).getCount();
  }

  long count(NoticeKind kind, String what) {
    return count("notices." + kind.name().toLowerCase(Locale.ROOT) + "." + what);
  }

  long total(String what) {
    return Arrays.stream(NoticeKind.values()).mapToLong(kind -> count(kind, what)).sum();
  }
}

package io.noticedb.dc.tree;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Scan;
import io.noticedb.dc.page.VersionSpan;
import io.noticedb.dc.probe.Probe;
import io.noticedb.spi.Clear;
import io.noticedb.spi.ScanBatch;
import io.noticedb.spi.Write;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Readers of past versions race with one writer, eviction, range deletes, sweeps and checkpoints.
 */
@Timeout(120)
class HistoryRaceTest {
  private static final int COMMITS = 3_000;
  private static final int KEPT_VERSIONS = 600;

  /** The records after each commit, by its version. */
  private final List<NavigableMap<byte[], Entry>> states =
      new CopyOnWriteArrayList<>(List.of(new TreeMap<>(Keys.ORDER)));

  private final AtomicBoolean done = new AtomicBoolean();

  @ParameterizedTest(name = "seed {0}, {1} bytes of memory")
  @CsvSource({"1, 1000000000", "2, 20000", "3, 1"})
  void everyKeptVersionReadsAsItWas(long seed, long memoryBytes) throws Exception {
    TestTree test = new TestTree(TestTree.TINY, memoryBytes, Probe.NONE);
    test.map.history().change(none -> new VersionSpan(0, Long.MAX_VALUE));
    List<byte[]> keys = AwkwardKeys.sorted(new Random(seed), 80);
    ExecutorService threads = Executors.newCachedThreadPool();
    try {
      List<Future<?>> others =
          List.of(
              threads.submit(() -> keepHouse(test)),
              threads.submit(() -> read(test, keys, new Random(seed + 1))),
              threads.submit(() -> read(test, keys, new Random(seed + 2))));
      write(test, keys, new Random(seed));
      done.set(true);
      for (Future<?> other : others) {
        other.get();
      }
    } finally {
      done.set(true);
      threads.shutdown();
    }
    test.flushAll();
    TestTree recovered = test.crash();
    assertThat(recovered.map.history().kept()).isEqualTo(test.map.history().kept());
    for (int version = COMMITS - KEPT_VERSIONS; version <= COMMITS; version += 7) {
      assertThat(scanAt(recovered, version, Scan.all(), 500))
          .isEqualTo(List.copyOf(states.get(version).values()));
    }
  }

  @Tag("long")
  @Timeout(3_000)
  @ParameterizedTest
  @MethodSource("manySeeds")
  void andDoesForManySeeds(long seed) throws Exception {
    everyKeptVersionReadsAsItWas(seed, seed % 2 == 0 ? TestTree.AMPLE_MEMORY : 20_000);
  }

  static LongStream manySeeds() {
    return LongStream.range(100, 160);
  }

  private void write(TestTree test, List<byte[]> keys, Random random) {
    for (int version = 1; version <= COMMITS; version++) {
      NavigableMap<byte[], Entry> state = new TreeMap<>(states.get(version - 1));
      test.store.raiseHighestVersion(version);
      byte[] key = keys.get(random.nextInt(random.nextBoolean() ? 2 : keys.size()));
      if (random.nextInt(60) == 0) {
        KeyRange range = KeyRange.of(key, AwkwardKeys.next(random));
        test.map.clear(new Clear(range, version), true, () -> {});
        state.keySet().removeIf(range::contains);
      } else {
        byte[] value = random.nextInt(4) == 0 ? null : new byte[random.nextInt(8)];
        test.map.apply(new Write(key, value, version));
        state.put(key, value == null ? null : new Entry(key, value, version));
        state.values().removeIf(Objects::isNull);
      }
      states.add(state);
    }
  }

  private void read(TestTree test, List<byte[]> keys, Random random) {
    while (!done.get()) {
      int version = Math.max(0, states.size() - 1 - random.nextInt(KEPT_VERSIONS));
      KeyRange range =
          KeyRange.of(
              keys.get(random.nextInt(keys.size())),
              random.nextBoolean() ? null : AwkwardKeys.next(random));
      boolean reverse = random.nextBoolean();
      List<Entry> found =
          scanAt(
              test,
              version,
              reverse ? Scan.of(range).reverse() : Scan.of(range),
              1 + random.nextInt(400));
      NavigableMap<byte[], Entry> state = states.get(version);
      if (version >= test.map.history().kept().oldest()) {
        assertThat(found)
            .as("version %s", version)
            .isEqualTo(
                (reverse ? state.descendingMap() : state)
                    .values().stream().filter(entry -> range.contains(entry.key())).toList());
      }
    }
  }

  private void keepHouse(TestTree test) {
    while (!done.get()) {
      test.passEpochs();
      test.map.history().giveUpBefore(states.size() - 1 - KEPT_VERSIONS);
      for (int id = 0; id < test.map.pages().idLimit(); id++) {
        test.map.pages().history().trim(id);
      }
      test.flushAll();
    }
  }

  private static List<Entry> scanAt(TestTree test, long version, Scan scan, int maxBytes) {
    List<Entry> entries = new ArrayList<>();
    for (KeyRange rest = scan.range(); rest != null; ) {
      ScanBatch batch = test.map.scanAt(version, scan.over(rest), maxBytes);
      entries.addAll(batch.entries());
      rest = batch.rest();
    }
    return entries;
  }
}

package io.noticedb.dc.tree;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Scan;
import io.noticedb.dc.probe.NoticeKind;
import io.noticedb.dc.probe.Step;
import java.util.Comparator;
import java.util.List;
import java.util.NavigableMap;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Threads share the pages but not the keys, so each can predict its own reads exactly. They grow
 * and shrink the tree in waves while another thread checkpoints and advances the epochs.
 */
@Timeout(120)
class TreeModelTest {
  private static final int THREADS = 4;
  private static final int OPERATIONS = 6_000;
  private static final int WAVE = 1_500;

  @ParameterizedTest(name = "seed {0}, {1} bytes of memory")
  @CsvSource({"1, 1000000000", "2, 1000000000", "3, 1000000000", "4, 20000", "5, 20000", "6, 1"})
  void agreesWithASortedMap(long seed, long memoryBytes) throws Exception {
    run(seed, memoryBytes);
  }

  @Tag("long")
  @Timeout(3_000)
  @Test
  void agreesWithASortedMapForManySeeds() throws Exception {
    for (long seed = 100; seed < 400; seed++) {
      System.out.println("seed " + seed);
      run(seed, seed % 2 == 0 ? TestTree.AMPLE_MEMORY : 20_000);
    }
  }

  private static void run(long seed, long memoryBytes) throws Exception {
    TestTree test = new TestTree(TestTree.TINY, memoryBytes, TreeModelTest::sometimesYield);
    List<byte[]> keys = AwkwardKeys.sorted(new Random(seed), 700);
    NavigableMap<byte[], byte[]> model = new TreeMap<>(Keys.ORDER);
    AtomicBoolean done = new AtomicBoolean();
    ExecutorService threads = Executors.newCachedThreadPool();
    try {
      Future<?> housekeeper = threads.submit(() -> keepHouse(test, done));
      List<Future<NavigableMap<byte[], byte[]>>> users =
          IntStream.range(0, THREADS)
              .mapToObj(me -> threads.submit(() -> use(test, keys, me, new Random(31 * seed + me))))
              .toList();
      for (Future<NavigableMap<byte[], byte[]>> user : users) {
        model.putAll(user.get());
      }
      done.set(true);
      housekeeper.get();
    } finally {
      done.set(true);
      threads.shutdown();
    }

    Structure.check(test);
    test.assertHolds(model);
    assertThat(test.count(NoticeKind.SPLIT, "posted")).isGreaterThan(50);
    assertThat(test.count(NoticeKind.MERGE, "posted")).isGreaterThan(10);
    assertThat(test.total("wasted-builds")).isLessThanOrEqualTo(test.total("takeovers"));

    test.flushAll();
    TestTree recovered = test.crash();
    Structure.checkWithAllTerms(recovered);
    recovered.assertHolds(model);
  }

  @SuppressWarnings("ThreadPriorityCheck") // Widens the windows between a protocol's steps.
  private static void sometimesYield(NoticeKind kind, Step step) {
    if (ThreadLocalRandom.current().nextInt(40) == 0) {
      Thread.yield();
    }
  }

  /** Each checkpoint must make a whole tree with the log after it, though it raced with changes. */
  private static void keepHouse(TestTree test, AtomicBoolean done) {
    for (int round = 0; !done.get(); round++) {
      test.passEpochs();
      test.checkpoint();
      if (round % 16 == 0) {
        Structure.checkWithAllTerms(test.crash());
      }
    }
  }

  private static NavigableMap<byte[], byte[]> use(
      TestTree test, List<byte[]> keys, int me, Random random) {
    NavigableMap<byte[], byte[]> mine = new TreeMap<>(Keys.ORDER);
    for (int operation = 0; operation < OPERATIONS; operation++) {
      byte[] key = keys.get(random.nextInt(keys.size() / THREADS) * THREADS + me);
      boolean growing = (operation / WAVE) % 2 == 0 || operation > OPERATIONS - 200;
      int choice = random.nextInt(100);
      if (choice < (growing ? 60 : 1)) {
        byte[] value = new byte[1 + random.nextInt(random.nextInt(50) == 0 ? 300 : 6)];
        random.nextBytes(value);
        value[0] = (byte) me;
        test.put(key, value);
        mine.put(key, value);
      } else if (choice < 70) {
        test.delete(key);
        mine.remove(key);
      } else if (choice < 97) {
        Entry entry = test.map.get(key);
        assertThat(entry == null ? null : entry.value()).isEqualTo(mine.get(key));
      } else {
        checkScan(
            test,
            mine,
            me,
            KeyRange.of(key, random.nextInt(5) == 0 ? null : AwkwardKeys.next(random)),
            random);
      }
    }
    return mine;
  }

  private static void checkScan(
      TestTree test, NavigableMap<byte[], byte[]> mine, int me, KeyRange range, Random random) {
    boolean reverse = random.nextBoolean();
    Comparator<byte[]> order = reverse ? Keys.ORDER.reversed() : Keys.ORDER;
    NavigableMap<byte[], byte[]> expected = new TreeMap<>(order);
    mine.entrySet().stream()
        .filter(e -> range.contains(e.getKey()))
        .forEach(e -> expected.put(e.getKey(), e.getValue()));

    List<Entry> entries =
        test.scan(reverse ? Scan.of(range).reverse() : Scan.of(range), 1 + random.nextInt(400));

    assertThat(entries).isSortedAccordingTo(Comparator.comparing(Entry::key, order));
    assertThat(TestTree.describe(entries.stream().filter(entry -> entry.value()[0] == me).toList()))
        .isEqualTo(TestTree.describe(expected));
  }
}

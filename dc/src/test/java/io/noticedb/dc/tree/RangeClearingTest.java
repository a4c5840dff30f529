package io.noticedb.dc.tree;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Scan;
import io.noticedb.dc.probe.Probe;
import io.noticedb.spi.Clear;
import java.util.NavigableMap;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RangeClearingTest {
  @ParameterizedTest(name = "seed {0}")
  @ValueSource(longs = {1, 2, 3, 4})
  void agreesWithASortedMapAlsoAfterACrash(long seed) {
    Random random = new Random(seed);
    TestTree test =
        new TestTree(TestTree.TINY, seed % 2 == 0 ? 20_000 : TestTree.AMPLE_MEMORY, Probe.NONE);
    NavigableMap<byte[], byte[]> model = new TreeMap<>(Keys.ORDER);
    for (int round = 0; round < 60; round++) {
      for (int i = random.nextInt(150); i > 0; i--) {
        byte[] key = AwkwardKeys.next(random);
        test.put(key, key);
        model.put(key, key);
      }
      KeyRange range =
          KeyRange.of(
              AwkwardKeys.next(random), random.nextInt(5) == 0 ? null : AwkwardKeys.next(random));

      test.map.clear(new Clear(range, Long.MAX_VALUE), random.nextBoolean(), () -> {});

      model.keySet().removeIf(range::contains);
      test.assertHolds(model);
    }
    Structure.check(test);
    test.flushAll();
    test.crash().assertHolds(model);
  }

  @Test
  void emptiesEvictedLeavesWithoutReadingThemAndMergesThem() {
    TestTree test = new TestTree(new Tuning(512, 0, 8, 8), TestTree.AMPLE_MEMORY, Probe.NONE);
    IntStream.range(0, 9_000).forEach(i -> test.put(i, "value"));
    test.evictAll();
    long reads = test.count("page-reads");

    test.map.clear(
        new Clear(KeyRange.of(TestTree.key(3), TestTree.key(8_997)), Long.MAX_VALUE),
        true,
        () -> {});

    assertThat(test.count("page-reads") - reads).isLessThan(10);
    assertThat(Structure.check(test).get(0)).hasSizeLessThan(20);
    assertThat(test.scan(Scan.all(), 1_000)).hasSize(6);
  }
}

package io.noticedb.dc.tree;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.dc.probe.Probe;
import io.noticedb.dc.store.PageStore;
import io.noticedb.dc.store.StoredPage;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class PageCacheTest {
  private static final String VALUE = "v".repeat(100);

  private static TestTree loaded(int records, long memoryBytes) {
    TestTree test = new TestTree(Tuning.DEFAULT, memoryBytes, Probe.NONE);
    IntStream.range(0, records).forEach(i -> test.put(i * 7919 % records, VALUE));
    return test;
  }

  @Test
  void blindPutsReadNothingUntilThePageHasUsedUpItsFragments() {
    TestTree test = loaded(1_000, TestTree.AMPLE_MEMORY);
    reuniteAndEvict(test);
    long reads = test.count("page-reads");
    long fragments = test.count("fragments-written");
    Tuning tuning = Tuning.DEFAULT;
    int cap = tuning.maxDeltas() * (tuning.maxFragments() + 1);

    IntStream.range(1, cap).forEach(i -> test.put(500, "blind " + i));

    assertThat(test.count("page-reads")).isEqualTo(reads);
    assertThat(test.count("blind-updates")).isEqualTo(cap - 1);
    assertThat(test.count("fragments-written") - fragments).isEqualTo(tuning.maxFragments());

    test.put(500, "last");

    assertThat(test.count("page-reads") - reads).isEqualTo(1 + tuning.maxFragments());
    assertThat(test.get(500)).isEqualTo("last");
    assertThat(test.get(501)).isEqualTo(VALUE);
  }

  @Test
  void aBlindDeleteHidesTheRecordUntilItsFragmentIsReunited() {
    TestTree test = loaded(1_000, TestTree.AMPLE_MEMORY);
    test.evictAll();
    long reads = test.count("page-reads");

    test.delete(TestTree.key(7));
    assertThat(test.get(7)).isNull();
    test.evictAll();

    assertThat(test.count("page-reads")).isEqualTo(reads);
    assertThat(test.crash().get(7)).isNull();
    assertThat(test.get(7)).isNull();
  }

  @Test
  void aCachedPageWithFewChangesFlushesOnlyThose() {
    TestTree test = loaded(1_000, TestTree.AMPLE_MEMORY);
    test.flushAll();
    long before = test.store.force();

    test.put(500, VALUE);
    test.flushAll();

    assertThat(test.store.force() - before).isBetween(100L, 400L);
  }

  @Test
  void staysWithinItsBudgetWithDataTenTimesLarger() {
    long budget = 120_000;
    TestTree test = loaded(9_000, budget);
    Random random = new Random(1);

    for (int i = 0; i < 5_000; i++) {
      assertThat(test.get(random.nextInt(9_000))).isEqualTo(VALUE);
      test.put(random.nextInt(9_000), VALUE);
      assertThat(test.map.memoryBytes()).isLessThanOrEqualTo(budget);
    }

    Structure.check(test);
    assertThat(test.count("page-reads")).isGreaterThan(4_000);
    assertThat(test.count("evictions")).isGreaterThan(100);
  }

  @Test
  void scatteredGetsLeaveAFullCacheAloneAndARepeatedOneGetsIn() {
    TestTree test = withFullCache();
    long evictions = test.count("evictions");

    IntStream.range(0, 500).forEach(i -> assertThat(test.get(i * 1_009 % 6_000)).isEqualTo(VALUE));
    assertThat(test.count("evictions")).isEqualTo(evictions);
    assertThat(test.map.getCached(TestTree.key(3))).isNull();

    test.get(3);
    test.get(3);
    assertThat(test.map.getCached(TestTree.key(3)).entry().valueText()).isEqualTo(VALUE);
  }

  @Test
  void aGetReadsOnlyTheImageThatHasItsKey() {
    TestTree test = withFullCache();
    int leaf = FastPath.leafId(test.tree, TestTree.key(0));

    Runnable[] changes = {
      () -> test.put(1, "old"),
      () -> test.delete(TestTree.key(2)),
      () -> test.put(1, "new"),
      () -> test.put(3, "last")
    };
    for (Runnable change : changes) {
      change.run();
      test.flushAll();
    }
    assertThat(test.map.pages().stored(leaf).extentCount()).isEqualTo(1 + changes.length);

    String[] expected = {VALUE, "new", null, "last"};
    for (int key = 0; key < expected.length; key++) {
      long reads = test.count("page-reads");
      assertThat(test.get(key)).isEqualTo(expected[key]);
      assertThat(test.count("page-reads") - reads).isOne();
      IntStream.of(1_000, 2_000, 3_000).forEach(test::get); // Keeps the leaf from getting in.
    }
    StoredPage reopened = test.crash().map.pages().stored(leaf);
    assertThat(reopened.keyBits(1)).isEqualTo(-1);
  }

  private static void reuniteAndEvict(TestTree test) {
    test.tidy();
    IntStream.range(0, test.map.pages().idLimit())
        .forEach(id -> test.map.pages().move(id, page -> page.extentCount() > 1));
    test.evictAll();
  }

  /** The cache holds only keys from 6,000 on. */
  private static TestTree withFullCache() {
    TestTree test = loaded(9_000, 200_000);
    reuniteAndEvict(test);
    IntStream.range(6_000, 9_000).forEach(test::get);
    return test;
  }

  @Test
  void oneLongScanLeavesTheHotSetCached() {
    TestTree test = loaded(9_000, 200_000);
    test.evictAll();
    IntStream.range(4_000, 4_500).forEach(test::get);
    long cold = test.count("page-reads");

    assertThat(test.scan(Scan.all(), 64 << 10)).hasSize(9_000);
    long afterScan = test.count("page-reads");
    IntStream.range(4_000, 4_500).forEach(test::get);

    assertThat(afterScan - cold).isGreaterThan(100);
    assertThat(test.count("page-reads")).isEqualTo(afterScan);
  }

  @Test
  void aRangeThatIsScannedAgainAndAgainGetsIntoAFullCache() {
    TestTree test = loaded(9_000, 200_000);
    IntStream.range(2_000, 9_000).forEach(test::get);
    Scan hot = Scan.of(KeyRange.of(TestTree.key(0), TestTree.key(300)));
    IntStream.range(0, 8).forEach(i -> test.scan(hot, 1 << 20));
    long reads = test.count("page-reads");

    assertThat(test.scan(hot, 1 << 20)).hasSize(300);

    assertThat(test.count("page-reads")).isEqualTo(reads);
  }

  @Test
  void aReaderNeverWritesTheLogsFileAndAddsLittleToItsBuffers() {
    TestTree small = new TestTree(new Tuning(1 << 10, 4, 4, 4), 1 << 20, Probe.NONE);
    SplittableRandom random = new SplittableRandom(1);
    byte[] value = new byte[200];
    for (int i = 0; i < 3 * 9_000; i++) {
      random.nextBytes(value);
      small.put(TestTree.key(i < 9_000 ? i : 6_000 + i % 3_000), value.clone());
    }
    small.store.writeReady();
    long writtenBytes = small.store.writtenBytes();

    for (int pass = 0; pass < 4; pass++) {
      assertThat(small.scan(Scan.all(), 4 << 10)).hasSize(9_000);
      IntStream.range(0, 9_000).forEach(i -> assertThat(small.get(i)).isNotNull());
    }

    assertThat(small.store.isBackedUp()).as("the readers have evicted dirty pages").isTrue();
    assertThat(small.store.writtenBytes()).isEqualTo(writtenBytes);
    assertThat(small.store.force() - writtenBytes).isLessThan(PageStore.memoryBytes(32 << 10));
  }
}

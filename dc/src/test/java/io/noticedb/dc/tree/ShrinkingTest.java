package io.noticedb.dc.tree;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Entry;
import io.noticedb.api.Scan;
import io.noticedb.dc.probe.NoticeKind;
import io.noticedb.dc.probe.Probe;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ShrinkingTest {
  private final TestTree test = new TestTree(TestTree.TINY, TestTree.AMPLE_MEMORY, Probe.NONE);

  private int pages() {
    return Structure.check(test).stream().mapToInt(List::size).sum();
  }

  @Test
  void anEmptiedTreeShrinksToOneLeafAndReusesItsIds() {
    IntStream.range(0, 2_000).forEach(i -> test.put(i, "v"));

    assertThat(test.map.height()).isGreaterThan(4);

    IntStream.range(0, 2_000).forEach(i -> test.delete(TestTree.key(i * 7 % 2_000)));
    test.tidy();

    int ids = test.tree.table.limit();
    assertThat(pages()).isEqualTo(1);
    assertThat(test.crash().map.height()).isEqualTo(1);
    IntStream.range(0, 1_000).forEach(i -> test.put(i, "v"));
    assertThat(test.tree.table.limit()).isEqualTo(ids);
  }

  @Test
  void aQueueKeepsItsPagesAndItsSeekShort() {
    TestTree queue = new TestTree(new Tuning(512, 0, 8, 8), TestTree.AMPLE_MEMORY, Probe.NONE);
    int length = 500;
    List<Integer> pageCounts = new ArrayList<>();
    for (int i = 0; i < 50_000; i++) {
      queue.put(ByteBuffer.allocate(4).putInt(i).array(), new byte[20]);
      if (i >= length) {
        queue.delete(ByteBuffer.allocate(4).putInt(i - length).array());
      }
      if (i % 997 == 996) {
        List<List<Node>> levels = Structure.check(queue);
        pageCounts.add(levels.stream().mapToInt(List::size).sum());
        long leavesBeforeTheFirstRecord =
            levels.get(0).stream()
                .takeWhile(
                    leaf ->
                        Contents.of(queue.store, leaf, leaf.place.low(), leaf.place.high())
                            .isEmpty())
                .count();
        assertThat(leavesBeforeTheFirstRecord)
            .as("leaves that a seek passes at %s", i)
            .isLessThanOrEqualTo(2);
      }
    }
    assertThat(Collections.max(pageCounts)).isLessThan(pageCounts.get(0) * 5 / 4);
    assertThat(queue.tree.table.limit()).isLessThan(4 * pageCounts.get(0));
  }

  @Test
  void aScanCrossesThousandsOfEmptyPagesBothWays() {
    for (Scan scan : List.of(Scan.all(), Scan.all().reverse())) {
      TestTree sparse = new TestTree(new Tuning(80, 0, 100, 8), TestTree.AMPLE_MEMORY, Probe.NONE);
      IntStream.range(0, 9_000).forEach(i -> sparse.put(i, "value"));
      sparse.flushAll();
      IntStream.range(1, 8_999).forEach(i -> sparse.delete(TestTree.key(i)));
      assertThat(Structure.check(sparse).get(0)).hasSizeGreaterThan(2_000);

      assertThat(sparse.scan(scan, 1_000))
          .extracting(Entry::key)
          .containsExactlyInAnyOrder(TestTree.key(0), TestTree.key(8_999));
    }
  }

  @Test
  void aHugeRecordAndItsSmallNeighbourDoNotMergeAndSplitForEver() {
    test.put(1, "x".repeat(10_000));
    test.put(2, "");

    test.tidy();

    assertThat(test.count(NoticeKind.SPLIT, "posted")).isEqualTo(1);
    assertThat(test.count(NoticeKind.MERGE, "posted")).isZero();
  }
}

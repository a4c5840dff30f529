package io.noticedb.dc.page;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Entry;
import io.noticedb.api.Scan;
import io.noticedb.dc.probe.Probe;
import io.noticedb.dc.tree.TestTree;
import io.noticedb.dc.tree.Tuning;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PackedEntriesTest {
  private static final int PAIRS = 200;
  private static final int MAX_BYTES = 64 << 10;

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aBatchOfSmallRecordsDoesNotHoldTheDeletedLargeOnesBetweenThem(boolean reverse) {
    TestTree test = new TestTree(Tuning.DEFAULT, TestTree.AMPLE_MEMORY, Probe.NONE);
    for (int i = 0; i < PAIRS; i++) {
      test.put(2 * i, "small " + i);
      test.put(TestTree.key(2 * i + 1), new byte[20_000]);
    }
    IntStream.range(0, PAIRS).forEach(i -> test.delete(TestTree.key(2 * i + 1)));

    List<Entry> entries =
        test.map.scan(reverse ? Scan.all().reverse() : Scan.all(), MAX_BYTES).entries();

    assertThat(entries.stream().map(Entry::valueText))
        .containsExactlyElementsOf(
            IntStream.range(0, PAIRS)
                .mapToObj(i -> "small " + (reverse ? PAIRS - 1 - i : i))
                .toList());
    assertThat(heldPageBytes((PackedEntries) entries)).isLessThan(3 * MAX_BYTES);
  }

  private static int heldPageBytes(PackedEntries entries) {
    return entries.pieces.stream()
        .filter(Piece.Run.class::isInstance)
        .map(piece -> ((Piece.Run) piece).page())
        .distinct()
        .mapToInt(page -> page.length)
        .sum();
  }
}

package io.noticedb.tc.mvcc;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Scan;
import io.noticedb.tc.base.Scans;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class IntentTreeTest {
  private record Frozen(IntentTree.View view, NavigableMap<byte[], Intent> model) {}

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void eachViewStaysAsTheTreeWas(long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    IntentTree tree = new IntentTree();
    NavigableMap<byte[], Intent> model = new TreeMap<>(Keys.ORDER);
    List<Frozen> views = new ArrayList<>();
    for (int step = 0; step < 3_000; step++) {
      byte[] key = key(random);
      if (random.nextInt(4) == 0 && model.remove(key) != null) {
        tree.remove(key);
      } else {
        Intent write = new VersionedWrite(key, random.nextInt(3) == 0 ? key : null);
        assertThat(tree.put(write)).isSameAs(model.put(key, write));
      }
      if (random.nextInt(30) == 0) {
        views.add(new Frozen(tree.view(), new TreeMap<>(model)));
      }
    }

    assertThat(tree.toList()).hasSize(tree.size()).isEqualTo(List.copyOf(model.values()));
    for (Frozen frozen : views) {
      Scan forwards = Scan.of(KeyRange.of(key(random), key(random)));
      for (Scan scan : List.of(forwards, forwards.reverse(), Scan.all().reverse())) {
        assertThat(frozen.view.valuesIn(scan))
            .toIterable()
            .containsExactlyElementsOf(
                Scans.view(frozen.model, scan).stream()
                    .filter(write -> !write.isDelete())
                    .toList());
      }
      frozen.model.forEach(
          (key, write) -> assertThat(frozen.view.deletes(key)).isEqualTo(write.isDelete()));
      assertThat(tree.toList(forwards.range())).isEqualTo(List.copyOf(Scans.view(model, forwards)));
    }
  }

  private static byte[] key(SplittableRandom random) {
    return new byte[] {(byte) random.nextInt(256)};
  }
}

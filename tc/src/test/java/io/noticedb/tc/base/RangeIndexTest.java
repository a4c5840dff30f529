package io.noticedb.tc.base;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.KeyRange;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;

class RangeIndexTest {
  @Test
  void findsWhatASearchOfAllRangesFinds() {
    Random random = new Random(7);
    RangeIndex<Integer> index = new RangeIndex<>();
    Map<Integer, KeyRange> model = new TreeMap<>();
    for (int step = 0; step < 3000; step++) {
      int name = random.nextInt(100);
      if (model.remove(name) != null) {
        index.remove(name);
      } else {
        int start = random.nextInt(60);
        KeyRange range =
            KeyRange.of(
                key(start), random.nextInt(10) == 0 ? null : key(start + 1 + random.nextInt(9)));
        model.put(name, range);
        index.add(range, name);
      }
      int low = random.nextInt(70);
      int high = low + random.nextInt(3);
      KeyRange sought = KeyRange.of(key(low), key(high + 1));
      List<Integer> found = new ArrayList<>();

      index.forEachMeeting(key(low), key(high), found::add);

      assertThat(found.stream().sorted().toList())
          .isEqualTo(
              model.keySet().stream()
                  .filter(each -> !model.get(each).intersect(sought).isEmpty())
                  .toList());
    }
  }

  private static byte[] key(int number) {
    return new byte[] {(byte) number};
  }
}

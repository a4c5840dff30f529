package io.noticedb.tc.base;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import java.util.Arrays;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class RangeMapTest {
  @Test
  void agreesWithAnArrayAndJoinsEqualNeighbours() {
    Random random = new Random(1);
    int[] model = new int[20];
    RangeMap<Integer> map = RangeMap.of(0);
    for (int step = 0; step < 500; step++) {
      int first = random.nextInt(20);
      int end = first + random.nextInt(21 - first);
      int value = random.nextInt(3);
      Arrays.fill(model, first, end, value);
      map = map.with(KeyRange.of(key(first), end == 20 ? null : key(end)), value);

      for (int i = 0; i < 20; i++) {
        assertThat(map.get(key(i))).isEqualTo(model[i]);
        assertThat(map.firstOf(Scan.of(KeyRange.of(key(0), key(i + 1))).reverse()).value())
            .isEqualTo(model[i]);
      }
      long boundaries = IntStream.range(1, 20).filter(i -> model[i] != model[i - 1]).count();
      assertThat(map.spans()).hasSize((int) boundaries + 1);
    }
  }

  private static byte[] key(int number) {
    return number == 0 ? new byte[0] : new byte[] {(byte) number};
  }
}

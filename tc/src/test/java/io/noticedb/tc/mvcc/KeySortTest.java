package io.noticedb.tc.mvcc;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Keys;
import io.noticedb.spi.Write;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class KeySortTest {
  private static final byte[] AWKWARD_BYTES = {0, 1, 0x7f, (byte) 0x80, (byte) 0xff};

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 3, 64, 65, 5_000})
  void agreesWithAStableSortByKey(int count) {
    Random random = new Random(count);
    for (int prefixLength : new int[] {0, 1, 20}) {
      List<Write> writes = new ArrayList<>();
      for (int version = 0; version < count; version++) {
        byte[] key = new byte[prefixLength + random.nextInt(11)];
        int varied = random.nextBoolean() ? prefixLength : prefixLength + 5;
        for (int at = varied; at < key.length; at++) {
          key[at] = AWKWARD_BYTES[random.nextInt(AWKWARD_BYTES.length)];
        }
        writes.add(new Write(key, null, version));
      }
      List<Write> expected = new ArrayList<>(writes);
      expected.sort(Comparator.comparing(Write::key, Keys.ORDER));

      KeySort.sort(writes);

      assertThat(writes).isEqualTo(expected);
    }
  }
}

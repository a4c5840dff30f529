package io.noticedb.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;

class KeyRangeTest {
  private static byte[] key(Random random) {
    byte[] key = new byte[random.nextInt(4)];
    for (int i = 0; i < key.length; i++) {
      key[i] = (byte) (random.nextInt(4) - 2);
    }
    return key;
  }

  @Test
  void aPrefixRangeHoldsJustTheKeysThatBeginWithIt() {
    Random random = new Random(1);
    for (int i = 0; i < 5_000; i++) {
      byte[] prefix = key(random);
      byte[] key = key(random);
      boolean begins =
          key.length >= prefix.length && Arrays.equals(Arrays.copyOf(key, prefix.length), prefix);
      assertThat(KeyRange.prefix(prefix).contains(key)).isEqualTo(begins);
    }
  }

  @Test
  void anIntersectionHoldsTheKeysOfBoth() {
    Random random = new Random(2);
    for (int i = 0; i < 5_000; i++) {
      KeyRange one = KeyRange.of(key(random), random.nextBoolean() ? null : key(random));
      KeyRange other = KeyRange.prefix(key(random));
      byte[] key = key(random);
      assertThat(one.intersect(other).contains(key))
          .isEqualTo(one.contains(key) && other.contains(key));
    }
  }

  @Test
  void describesKeysWithoutControlCharacters() {
    assertThat(KeyRange.from("a\n\u001b\"".getBytes(UTF_8)))
        .hasToString("[\"a\\x0a\\x1b\\x22\", end)");
  }
}

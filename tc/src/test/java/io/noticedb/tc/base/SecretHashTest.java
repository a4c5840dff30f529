package io.noticedb.tc.base;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SecretHashTest {
  private final SecretHash hash = new SecretHash(new Random(1));

  @Test
  void everyBitAndTheLengthCount() {
    List<Integer> hashes = new ArrayList<>();
    for (int length = 0; length <= 40; length++) {
      hashes.add(hash.applyAsInt(new byte[length]));
      for (int bit = 0; bit < length * Byte.SIZE; bit++) {
        byte[] key = new byte[length];
        key[bit / Byte.SIZE] = (byte) (1 << (bit % Byte.SIZE));
        hashes.add(hash.applyAsInt(key));
      }
    }
    assertThat(hashes).doesNotHaveDuplicates();
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 25})
  void numberedKeysSpreadEvenly(int lowestBit) {
    int[] counts = new int[64];
    for (int i = 0; i < 64_000; i++) {
      counts[(hash.applyAsInt(("user/" + i).getBytes(UTF_8)) >>> lowestBit) & 63]++;
    }
    assertThat(Arrays.stream(counts)).allMatch(count -> count > 850 && count < 1150);
  }

  @Test
  void otherSecretsGiveOtherHashes() {
    assertThat(new SecretHash(new Random(2)).applyAsInt(new byte[16]))
        .isNotEqualTo(hash.applyAsInt(new byte[16]));
  }
}

package io.noticedb.dc.tree;

import io.noticedb.api.Keys;
import java.util.List;
import java.util.Random;
import java.util.TreeSet;

/**
 * Keys with long shared prefixes, keys that are prefixes of each other, and 0x00 and 0xFF bytes.
 */
public final class AwkwardKeys {
  private static final byte[] ALPHABET = {0, 1, 'a', (byte) 0x80, (byte) 0xff};

  private AwkwardKeys() {}

  public static byte[] next(Random random) {
    int shared = random.nextInt(4) == 0 ? 40 : 0;
    byte[] key = new byte[shared + random.nextInt(shared == 0 ? 7 : 3)];
    for (int i = shared; i < key.length; i++) {
      key[i] = ALPHABET[random.nextInt(ALPHABET.length)];
    }
    return key;
  }

  /** At most {@code count} distinct keys, sorted. */
  public static List<byte[]> sorted(Random random, int count) {
    TreeSet<byte[]> keys = new TreeSet<>(Keys.ORDER);
    for (int i = 0; i < count; i++) {
      keys.add(next(random));
    }
    return List.copyOf(keys);
  }
}

package io.noticedb.tc.base;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.function.ToIntFunction;
import java.util.random.RandomGenerator;

/**
 * A fast hash of keys, under two secret numbers. Any thread may call.
 *
 * <p>It is not cryptographic. But each step folds the 128-bit product of two factors that both
 * depend on a secret, so how a change to a key changes its hash depends on the secrets too.
 */
public final class SecretHash implements ToIntFunction<byte[]> {
  private static final VarHandle WORDS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  private final long start;
  private final long mask;

  public SecretHash(RandomGenerator secrets) {
    start = secrets.nextLong();
    mask = secrets.nextLong();
  }

  @Override
  public int applyAsInt(byte[] key) {
    long state = start;
    int at = 0;
    for (; key.length - at > 2 * Long.BYTES; at += 2 * Long.BYTES) {
      state = fold(wordAt(key, at) ^ mask, wordAt(key, at + Long.BYTES) ^ state);
    }
    state = fold(wordAt(key, at) ^ mask, wordAt(key, at + Long.BYTES) ^ state);
    return Long.hashCode(fold(state ^ start, mask + key.length));
  }

  /** Zeros follow the key's end. */
  private static long wordAt(byte[] key, int at) {
    if (at + Long.BYTES <= key.length) {
      return (long) WORDS.get(key, at);
    }
    long word = 0;
    for (int last = key.length - 1; last >= at; last--) {
      word = (word << Byte.SIZE) | Byte.toUnsignedLong(key[last]);
    }
    return word;
  }

  private static long fold(long left, long right) {
    return Math.multiplyHigh(left, right) ^ (left * right);
  }
}

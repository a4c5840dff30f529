package io.noticedb.bench.engine;

import io.noticedb.api.Keys;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The data set: 16-byte hashed keys, and 100-byte values that name their key as a check. */
public final class DataSet {
  public static final int KEY_BYTES = 16;
  public static final int VALUE_BYTES = 100;

  private static final VarHandle LONG =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);

  private DataSet() {}

  public static byte[] key(int number) {
    return keyStartingWith(hash(number));
  }

  /** The keys with the numbers from {@code from} to just below {@code to}, in the stores' order. */
  public static Stream<byte[]> sortedKeys(int from, int to) {
    return LongStream.range(from, to)
        .map(number -> hash(number) ^ Long.MIN_VALUE) // The sort is signed, and keys are not.
        .sorted()
        .mapToObj(flipped -> keyStartingWith(flipped ^ Long.MIN_VALUE));
  }

  private static byte[] keyStartingWith(long first) {
    byte[] key = new byte[KEY_BYTES];
    LONG.set(key, 0, first);
    LONG.set(key, Long.BYTES, hash(first));
    return key;
  }

  /** A value for {@code key} that does not compress. */
  public static byte[] value(byte[] key, long salt) {
    byte[] value = new byte[VALUE_BYTES];
    System.arraycopy(key, 0, value, 0, Long.BYTES);
    long word = hash(salt ^ (long) LONG.get(key, 0));
    for (int at = VALUE_BYTES - Long.BYTES; at >= Long.BYTES; at -= Long.BYTES) {
      word *= 0x9e3779b97f4a7c15L;
      LONG.set(value, at, word ^ (word >>> Integer.SIZE));
    }
    return value;
  }

  /** The size of so many keys and values, with nothing around them. */
  public static long rawBytes(long records) {
    return records * (KEY_BYTES + VALUE_BYTES);
  }

  /** Throws unless the value is one that was written for this key. */
  static void check(byte[] key, byte @Nullable [] value) {
    if (value == null) {
      throw wrongValue(key);
    }
    check(key, value, value.length);
  }

  /** The same, for a value of {@code length} bytes that was copied into a caller's buffer. */
  static void check(byte[] key, byte[] buffer, int length) {
    if (length != VALUE_BYTES || (long) LONG.get(buffer, 0) != (long) LONG.get(key, 0)) {
      throw wrongValue(key);
    }
  }

  private static IllegalStateException wrongValue(byte[] key) {
    return new IllegalStateException("a wrong or missing value for " + Keys.describe(key));
  }

  /** The finalizer of SplitMix64, which maps distinct numbers to distinct hashes. */
  private static long hash(long number) {
    long mixed = number + 0x9e3779b97f4a7c15L;
    mixed = (mixed ^ (mixed >>> 30)) * 0xbf58476d1ce4e5b9L;
    mixed = (mixed ^ (mixed >>> 27)) * 0x94d049bb133111ebL;
    return mixed ^ (mixed >>> 31);
  }
}

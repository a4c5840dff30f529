package io.noticedb.tc.base;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A key that can be hashed. Its order keeps a hash map fast when many hashes collide. */
public final class Key implements Comparable<Key> {
  private static final VarHandle WORDS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final long MIXER = 0x9e37_79b9_7f4a_7c15L;

  public final byte[] bytes;
  private final int hash;

  /** Wraps the array, which must not change while the key is in use. */
  public Key(byte[] bytes) {
    this.bytes = bytes;
    long mixed = bytes.length;
    int at = 0;
    for (; at + Long.BYTES <= bytes.length; at += Long.BYTES) {
      mixed = (mixed ^ (long) WORDS.get(bytes, at)) * MIXER;
      mixed ^= mixed >>> Integer.SIZE;
    }
    for (; at < bytes.length; at++) {
      mixed = (mixed + bytes[at]) * MIXER;
    }
    this.hash = (int) ((mixed * MIXER) >>> Integer.SIZE);
  }

  @Override
  public int compareTo(Key other) {
    return Arrays.compareUnsigned(bytes, other.bytes);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Key that && hash == that.hash && Arrays.equals(bytes, that.bytes);
  }

  @Override
  public int hashCode() {
    return hash;
  }
}

package io.noticedb.tc.base;

import java.util.Arrays;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/** A key that can be hashed. Its order keeps a hash map fast when many hashes collide. */
public final class Key implements Comparable<Key> {
  /** The seed is fixed, so that a simulation visits the keys of a hash map in the same order. */
  private static final SecretHash HASH = new SecretHash(new SplittableRandom(0));

  public final byte[] bytes;
  private final int hash;

  /** Wraps the array, which must not change while the key is in use. */
  public Key(byte[] bytes) {
    this.bytes = bytes;
    this.hash = HASH.applyAsInt(bytes);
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

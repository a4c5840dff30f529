package io.noticedb.dc.store;

import java.util.Arrays;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * The leading bytes of a long bound, as a chain of blocks that bounds with a like start share. Any
 * thread may call.
 *
 * <pre>
 * block 0 ◀─ block 1 ◀─ block 2 ◀─ the rest of a bound, in its {@link Place}
 *                    ◀─ block 2 ◀─ the rest of another
 * </pre>
 *
 * <p>Bounds cannot be evicted, and each is as long as the start that two neighbouring keys have in
 * common. Unshared, those of long keys could take a third of the data's size.
 */
public final class SharedPrefix {
  /** A shorter bound has no prefix, and costs nothing more to compare than a plain array. */
  private static final int BLOCK_BYTES = 256;

  /** A link and its block. */
  private static final int HEAP_BYTES = BLOCK_BYTES + 64;

  private final @Nullable SharedPrefix parent;
  private final byte[] block;
  private final int length;

  /** The pages that begin with this very prefix, and the longer prefixes that are in use. */
  private final AtomicInteger users = new AtomicInteger();

  private SharedPrefix(@Nullable SharedPrefix parent, byte[] key) {
    this.parent = parent;
    this.length = lengthOf(parent) + BLOCK_BYTES;
    this.block = Arrays.copyOfRange(key, length - BLOCK_BYTES, length);
  }

  /** The whole blocks of {@code key}, sharing what they can with those of its two neighbours. */
  static @Nullable SharedPrefix between(
      byte[] key, @Nullable SharedPrefix lower, @Nullable SharedPrefix upper) {
    SharedPrefix below = shared(lower, key);
    SharedPrefix above = shared(upper, key);
    return extend(lengthOf(below) >= lengthOf(above) ? below : above, key, link -> link);
  }

  /** Adds the remaining whole blocks of {@code key}. {@code swap} may intern each new link. */
  static @Nullable SharedPrefix extend(
      @Nullable SharedPrefix start, byte[] key, UnaryOperator<SharedPrefix> swap) {
    SharedPrefix prefix = start;
    while (lengthOf(prefix) + BLOCK_BYTES <= key.length) {
      prefix = swap.apply(new SharedPrefix(prefix, key));
    }
    return prefix;
  }

  /** The longest part of a prefix that {@code key} begins with. */
  private static @Nullable SharedPrefix shared(@Nullable SharedPrefix prefix, byte[] key) {
    SharedPrefix shared = prefix;
    for (SharedPrefix link = prefix; link != null; link = link.parent) {
      shared = link.compareBlock(key) == 0 ? shared : link.parent;
    }
    return shared;
  }

  static int lengthOf(@Nullable SharedPrefix prefix) {
    return prefix == null ? 0 : prefix.length;
  }

  /** What follows the prefix in a key that begins with it. */
  static byte[] rest(@Nullable SharedPrefix prefix, byte[] key) {
    return prefix == null ? key : Arrays.copyOfRange(key, prefix.length, key.length);
  }

  /** The whole key. */
  static byte[] join(@Nullable SharedPrefix prefix, byte[] rest) {
    if (prefix == null) {
      return rest;
    }
    byte[] key = new byte[prefix.length + rest.length];
    System.arraycopy(rest, 0, key, prefix.length, rest.length);
    for (SharedPrefix link = prefix; link != null; link = link.parent) {
      System.arraycopy(link.block, 0, key, link.length - BLOCK_BYTES, BLOCK_BYTES);
    }
    return key;
  }

  /** Compares what {@link #join} would give with {@code key}. */
  static int compare(@Nullable SharedPrefix prefix, byte[] rest, byte[] key) {
    if (prefix == null) {
      return Arrays.compareUnsigned(rest, key);
    }
    int order = prefix.compareBlocks(key);
    return order != 0
        ? order
        : Arrays.compareUnsigned(rest, 0, rest.length, key, prefix.length, key.length);
  }

  private int compareBlocks(byte[] key) {
    int order = parent == null ? 0 : parent.compareBlocks(key);
    return order != 0 ? order : compareBlock(key);
  }

  private int compareBlock(byte[] key) {
    int from = Math.min(key.length, length - BLOCK_BYTES);
    return Arrays.compareUnsigned(block, 0, BLOCK_BYTES, key, from, Math.min(key.length, length));
  }

  /**
   * Counts one user more or, with -1, fewer. Returns the change in the heap that is in use, so each
   * block is counted once however many share it. Calls may come in any order.
   */
  public long addUser(int sign) {
    long bytes = 0;
    // Only a step between no user and one concerns the next link.
    for (SharedPrefix link = this;
        link != null && link.users.addAndGet(sign) == Math.max(sign, 0);
        link = link.parent) {
      bytes += (long) sign * HEAP_BYTES;
    }
    return bytes;
  }

  /** Whether both add the same bytes to the very same link. */
  @Override
  @SuppressWarnings("ReferenceEquality")
  public boolean equals(@Nullable Object other) {
    return other instanceof SharedPrefix that
        && parent == that.parent
        && Arrays.equals(block, that.block);
  }

  @Override
  public int hashCode() {
    return System.identityHashCode(parent) + Arrays.hashCode(block);
  }
}

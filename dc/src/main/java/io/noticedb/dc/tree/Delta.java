package io.noticedb.dc.tree;

import io.noticedb.api.Entry;
import io.noticedb.recovery.HeapBytes;
import io.noticedb.spi.Write;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * One update, with its link in the same object (paper, sections 2.3 and 6.1). On an index page the
 * key is a separator and the value a child's id.
 */
final class Delta extends Node {
  private static final VarHandle LONG =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  final Node next;
  final byte[] key;

  /** Null for a delete. */
  final byte @Nullable [] value;

  final long version;
  final long expiresAtMillis;

  /** Lets a search pass this delta without fetching its key. */
  final int fingerprint;

  private final Node foot;

  private final byte @Nullable [] packed;

  /** A Bloom filter of the keys from here down to the foot, so that most gets walk no chain. */
  final long keyBits;

  private final int depth;
  private final long deltaBytes;

  /** Deltas that readers have walked from this head. Plain, since it only prompts consolidation. */
  int walked;

  Delta(Node next, Write write) {
    super(next.place);
    this.next = next;
    this.key = write.key();
    this.value = write.value();
    this.version = write.version();
    this.expiresAtMillis = write.expiresAtMillis();
    this.fingerprint = fingerprint(key);
    this.foot = next instanceof Delta delta ? delta.foot : next;
    this.packed = next.packed();
    this.keyBits = bitsOf(fingerprint) | (next instanceof Delta delta ? delta.keyBits : 0);
    this.depth = next.depth() + 1;
    this.deltaBytes = next.deltaBytes() + recordHeapBytes();
  }

  static int fingerprint(byte[] key) {
    if (key.length < Long.BYTES) {
      return Arrays.hashCode(key);
    }
    long first = (long) LONG.get(key, 0);
    return Long.hashCode(31 * first + (long) LONG.get(key, key.length - Long.BYTES));
  }

  private static long bitsOf(int fingerprint) {
    int mixed = fingerprint * 0x9e37_79b9;
    return (1L << (mixed >>> 26)) | (1L << (mixed >>> 20)); // A shift takes six bits.
  }

  /** False if the key is not among those of a {@link #keyBits} filter. */
  static boolean mayHave(long keyBits, int keyFingerprint) {
    long bits = bitsOf(keyFingerprint);
    return (keyBits & bits) == bits;
  }

  /** A copy of the record, under a key that the caller already has; null for a delete. */
  @Nullable Entry toEntry(byte[] sameKey) {
    return value == null ? null : new Entry(sameKey, value.clone(), version, expiresAtMillis);
  }

  int recordHeapBytes() {
    return key.length + (value == null ? 0 : HeapBytes.ofArray(value.length));
  }

  @Override
  Beneath beneath() {
    return foot.beneath();
  }

  @Override
  byte @Nullable [] packed() {
    return packed;
  }

  @Override
  int depth() {
    return depth;
  }

  @Override
  long deltaBytes() {
    return deltaBytes;
  }
}

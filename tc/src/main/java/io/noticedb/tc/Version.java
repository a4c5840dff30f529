package io.noticedb.tc;

import io.noticedb.api.Entry;
import io.noticedb.api.Limits;
import io.noticedb.api.dc.Write;
import org.jspecify.annotations.Nullable;

/** One write to one key, from a transaction's buffer until the DC has it. */
final class Version {
  /** This object, its key, two array headers, and a node in a map. */
  private static final int OVERHEAD_BYTES = 160;

  final Key key;

  /** Null for a delete. */
  final byte @Nullable [] value;

  /** Or {@link Entry#NEVER}. */
  final long expiresAtMillis;

  /** The commit's version; 0 until then. Set before the version table publishes this object. */
  long number;

  /** The key's previous write, while the version table holds that. */
  volatile @Nullable Version older;

  /** The key's next write, while the version table holds this one. */
  volatile @Nullable Version newer;

  /** Takes over the arrays, after checking their sizes. */
  Version(byte[] key, byte @Nullable [] value) {
    this(key, value, Entry.NEVER);
  }

  Version(byte[] key, byte @Nullable [] value, long expiresAtMillis) {
    this.expiresAtMillis = expiresAtMillis;
    Limits.checkKey(key);
    if (value != null) {
      Limits.checkValue(value);
    }
    this.key = new Key(key);
    this.value = value;
  }

  /** The newest write that a snapshot sees, from this one back, or null if the table has none. */
  @Nullable Version asOf(long snapshotVersion) {
    Version version = this;
    while (version != null && version.number > snapshotVersion) {
      version = version.older;
    }
    return version;
  }

  /** An entry with a copy of the value, or null for a delete. */
  @Nullable Entry toEntry(byte[] entryKey) {
    return value == null ? null : new Entry(entryKey, value.clone(), number, expiresAtMillis);
  }

  Write toWrite() {
    return new Write(key.bytes, value, number, expiresAtMillis);
  }

  /** What counts against the transaction limit. */
  int dataBytes() {
    return key.bytes.length + (value == null ? 0 : value.length);
  }

  /** What counts against the memory budget. */
  static long heapBytes(int count, long dataBytes) {
    return (long) count * OVERHEAD_BYTES + dataBytes;
  }
}

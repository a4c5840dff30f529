package io.noticedb.tc.mvcc;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.Entry;
import io.noticedb.api.Limits;
import io.noticedb.recovery.HeapBytes;
import io.noticedb.spi.Write;
import org.jspecify.annotations.Nullable;

/** One write to one key, from a transaction's buffer until the DC has it. */
public final class VersionedWrite implements Intent {
  /** This object, two array headers, its place in its commit, and its hash table slots. */
  private static final int OVERHEAD_BYTES = 160;

  private static final byte[] NO_VALUE = {};

  /** Stands for the record of any key that has none. It is never in the table. */
  public static final VersionedWrite ABSENT = new VersionedWrite(new byte[0], null);

  public final byte[] key;

  /** Null for a delete. */
  public final byte @Nullable [] value;

  /** Or {@link Entry#NEVER}. */
  public final long expiresAtMillis;

  /** The commit's version; 0 until then. Set before the version table publishes this object. */
  public long version;

  /** The key's previous write, while the version table holds that. */
  volatile @Nullable VersionedWrite older;

  /** The key's next write, while the version table holds this one. */
  volatile @Nullable VersionedWrite newer;

  /** Takes over the arrays, after checking their sizes. */
  public VersionedWrite(byte[] key, byte @Nullable [] value) {
    this(key, value, Entry.NEVER);
    Limits.checkKey(key);
    if (value != null) {
      Limits.checkValue(value);
    }
  }

  /** For arrays whose sizes have been checked. */
  public VersionedWrite(byte[] key, byte @Nullable [] value, long expiresAtMillis) {
    this.key = key;
    this.value = value;
    this.expiresAtMillis = expiresAtMillis;
  }

  /** A record that the DC gave. It takes over the entry's arrays. */
  public static VersionedWrite of(@Nullable Entry entry) {
    if (entry == null) {
      return ABSENT;
    }
    VersionedWrite write = new VersionedWrite(entry.key(), entry.value(), entry.expiresAtMillis());
    write.version = entry.version();
    return write;
  }

  @Override
  public byte[] key() {
    return key;
  }

  @Override
  public byte @Nullable [] valueOver(byte @Nullable [] committed) {
    return value;
  }

  @Override
  public boolean isDelete() {
    return value == null;
  }

  /** Chains this write to the key's newest so far. */
  void follow(VersionedWrite previous) {
    older = previous;
    previous.newer = this;
  }

  /** Whether a commit up to that version has written the key again. */
  boolean isReplacedBy(long throughVersion) {
    VersionedWrite next = newer;
    return next != null && next.version <= throughVersion;
  }

  /** Unlinks a replaced write. It keeps its link to older ones, for a reader still on it. */
  void leaveChain() {
    VersionedWrite above = requireNonNull(newer);
    VersionedWrite below = older;
    above.older = below;
    if (below != null) {
      below.newer = above;
    }
    newer = null;
  }

  boolean expires() {
    return expiresAtMillis != Entry.NEVER;
  }

  /** The newest write that a snapshot sees, from this one back, or null if the table has none. */
  @Nullable VersionedWrite asOf(long snapshotVersion) {
    VersionedWrite write = this;
    while (write != null && write.version > snapshotVersion) {
      write = write.older;
    }
    return write;
  }

  @Override
  public @Nullable Entry toEntry(byte[] entryKey, @Nullable Entry beneath, boolean keysOnly) {
    return value == null
        ? null
        : new Entry(entryKey, keysOnly ? NO_VALUE : value.clone(), version, expiresAtMillis);
  }

  public Write toWrite() {
    return new Write(key, value, version, expiresAtMillis);
  }

  @Override
  public int dataBytes() {
    return key.length + (value == null ? 0 : value.length);
  }

  @Override
  public int slackBytes() {
    return value == null ? 0 : HeapBytes.ofArray(value.length) - value.length;
  }

  /** What counts against the memory budget. */
  public long heapBytes() {
    return heapBytes(1, dataBytes()) + slackBytes();
  }

  /** As {@link #heapBytes()}, for several writes and without their slack. */
  public static long heapBytes(int count, long dataBytes) {
    return (long) count * OVERHEAD_BYTES + dataBytes;
  }
}

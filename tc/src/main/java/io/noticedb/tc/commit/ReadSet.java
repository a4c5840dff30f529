package io.noticedb.tc.commit;

import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.tc.mvcc.ClearedRanges;
import io.noticedb.tc.mvcc.CommitLink;
import io.noticedb.tc.mvcc.Snapshot;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.mvcc.VersionedWrite;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a transaction has read, absent keys and gaps included, and the check that none of it has
 * changed. One thread may call at a time.
 *
 * <p>Past its bound the set widens into fewer ranges. That can add a conflict and never hides one.
 */
public final class ReadSet {
  private static final int KEY_OVERHEAD_BYTES = 48;

  private final long limitBytes;
  private final List<byte[]> keys = new ArrayList<>();
  private long keyBytes;
  private @Nullable RangeSet ranges;

  /** Of the entries that were read, the one that expires first. */
  private byte @Nullable [] expiringKey;

  private long expiresAtMillis = Entry.NEVER;

  /** No commit since the snapshot, up to this one, wrote inside the ranges. */
  private CommitLink checked;

  public ReadSet(Snapshot snapshot, long limitBytes) {
    this.checked = snapshot.base;
    this.limitBytes = limitBytes;
  }

  public void add(byte[] key) {
    keys.add(key);
    keyBytes += KEY_OVERHEAD_BYTES + key.length;
    maybeCoarsen();
  }

  public void add(KeyRange range) {
    ranges().add(range);
    maybeCoarsen();
  }

  /** Notes an entry that was seen, since its expiry is a change like any other. */
  public void addExpiryOf(Entry entry) {
    long millis = entry.expiresAtMillis();
    if (millis != Entry.NEVER && (expiresAtMillis == Entry.NEVER || millis < expiresAtMillis)) {
      expiresAtMillis = millis;
      expiringKey = entry.key().clone();
    }
  }

  /** A key that was seen and has expired by the commit's time, or null if there is none. */
  byte @Nullable [] findExpired(CommitTime time) {
    return time.hasReached(expiresAtMillis) ? expiringKey : null;
  }

  public boolean hasRanges() {
    return ranges != null;
  }

  public long bytes() {
    return keyBytes + (ranges == null ? 0 : ranges.bytes());
  }

  /** A key that was read and has been written since the snapshot, or null if there is none. */
  byte @Nullable [] findChange(VersionTable table, long snapshotVersion) {
    if (table.last().version == snapshotVersion) {
      return null;
    }
    for (byte[] key : keys) {
      VersionedWrite newest = table.newest(key);
      if (newest != null && newest.version > snapshotVersion) {
        return key;
      }
    }
    ClearedRanges cleared = table.last().cleared;
    byte[] deleted =
        cleared.newestVersion() > snapshotVersion ? findDeleted(cleared, snapshotVersion) : null;
    return deleted != null ? deleted : findChangeInRanges();
  }

  /**
   * Checks the ranges against the commits not yet checked. A call before the critical section
   * leaves that section only the few commits made in between.
   */
  public byte @Nullable [] findChangeInRanges() {
    if (ranges != null) {
      for (CommitLink next; (next = checked.next) != null; checked = next) {
        for (VersionedWrite write : next.writes) {
          if (ranges.contains(write.key)) {
            return write.key;
          }
        }
      }
    }
    return null;
  }

  private byte @Nullable [] findDeleted(ClearedRanges cleared, long snapshotVersion) {
    for (byte[] key : keys) {
      if (cleared.versionAt(key) > snapshotVersion) {
        return key;
      }
    }
    for (KeyRange range : ranges().toList()) {
      KeyRange deleted = cleared.firstIn(Scan.of(range), snapshotVersion);
      if (deleted != null) {
        return deleted.start();
      }
    }
    return null;
  }

  private void maybeCoarsen() {
    if (bytes() > limitBytes) {
      RangeSet all = ranges();
      keys.forEach(key -> all.add(KeyRange.only(key)));
      keys.clear();
      keyBytes = 0;
      all.coarsenTo(limitBytes / 2);
    }
  }

  private RangeSet ranges() {
    if (ranges == null) {
      ranges = new RangeSet();
    }
    return ranges;
  }
}

package io.noticedb.tc;

import io.noticedb.api.Keys;
import io.noticedb.api.Scan;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ConcurrentNavigableMap;
import java.util.concurrent.ConcurrentSkipListMap;

/**
 * The version table in key order.
 *
 * <p>Commits do not maintain it. A scan first indexes the commits made since the last scan, so a
 * write that is shipped before any scan comes by never pays for order. Any thread may call.
 */
final class OrderedIndex {
  private final ConcurrentNavigableMap<byte[], Version> newest =
      new ConcurrentSkipListMap<>(Keys.ORDER);

  /** Each commit up to this one is indexed or shipped. Changed only under this object's lock. */
  private volatile Commit indexed;

  OrderedIndex(Commit start) {
    indexed = start;
  }

  /** Indexes the commits up to {@code visible}, unless the snapshot's are all there. */
  void extendTo(Commit visible, long snapshotVersion) {
    if (indexed.version < snapshotVersion) {
      synchronized (this) {
        if (indexed.version < snapshotVersion) {
          indexed.forEachWriteUpTo(visible, write -> newest.put(write.key.bytes, write));
          indexed = visible;
        }
      }
    }
  }

  /**
   * Leaves out the shipped writes that have yet to be removed. One of them may have been replaced
   * by a write that was shipped without ever being indexed, and would hide that in the DC.
   */
  List<Version> findFirst(Scan scan, int count, long shippedVersion, long snapshotVersion) {
    if (newest.isEmpty()) {
      return List.of();
    }
    List<Version> found = new ArrayList<>();
    for (Version version : Scans.view(newest, scan)) {
      Version seen = version.asOf(snapshotVersion);
      if (seen != null && seen.number > shippedVersion) {
        found.add(seen);
        if (found.size() == count) {
          break;
        }
      }
    }
    return found;
  }

  /** Forgets the commits after {@code after} up to {@code through}, while they are still linked. */
  void removeBetween(Commit after, Commit through) {
    Commit lastToRemove = through;
    synchronized (this) {
      if (indexed.version < through.version) {
        lastToRemove = indexed;
        indexed = through;
      }
    }
    after.forEachWriteUpTo(lastToRemove, write -> newest.remove(write.key.bytes, write));
  }
}

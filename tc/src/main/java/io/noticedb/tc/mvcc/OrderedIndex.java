package io.noticedb.tc.mvcc;

import io.noticedb.api.Keys;
import io.noticedb.api.Scan;
import io.noticedb.tc.base.Scans;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ConcurrentNavigableMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.function.Supplier;

/**
 * The version table in key order.
 *
 * <p>Commits do not maintain it. A scan first indexes the commits made since the last scan, so a
 * write that is shipped before any scan comes by never pays for order. Any thread may call.
 */
final class OrderedIndex {
  private final ConcurrentNavigableMap<byte[], VersionedWrite> newest =
      new ConcurrentSkipListMap<>(Keys.ORDER);

  private final Supplier<CommitLink> visible;

  /** Each commit up to this one is indexed or shipped. Changed only under this object's lock. */
  private volatile CommitLink indexed;

  OrderedIndex(CommitLink start, Supplier<CommitLink> visible) {
    this.indexed = start;
    this.visible = visible;
  }

  /** Indexes the visible commits, unless the snapshot's are all there. */
  void extendTo(long snapshotVersion) {
    if (indexed.version < snapshotVersion) {
      synchronized (this) {
        if (indexed.version < snapshotVersion) {
          indexThrough(visible.get()); // Read under the lock, so that no merge is taking it away.
        }
      }
    }
  }

  /** How much {@link #extendTo} may have to index. */
  long lagBytes() {
    return visible.get().totalBytes - indexed.totalBytes;
  }

  /** Makes sure that the index does not end between two links that are about to be neighbours. */
  synchronized void moveOutOf(CommitLink after, CommitLink through) {
    if (indexed.version > after.version && indexed.version < through.version) {
      indexThrough(through);
    }
  }

  private void indexThrough(CommitLink last) {
    indexed.forEachWriteUpTo(last, write -> newest.put(write.key, write));
    indexed = last;
  }

  /**
   * Leaves out the shipped writes that have yet to be removed. One of them may have been replaced
   * by a write that was shipped without ever being indexed, and would hide that in the DC.
   */
  List<VersionedWrite> findFirst(Scan scan, int count, long shippedVersion, long snapshotVersion) {
    if (newest.isEmpty()) {
      return List.of();
    }
    List<VersionedWrite> found = new ArrayList<>();
    for (VersionedWrite write : Scans.view(newest, scan)) {
      VersionedWrite seen = write.asOf(snapshotVersion);
      if (seen != null && seen.version > shippedVersion) {
        found.add(seen);
        if (found.size() == count) {
          break;
        }
      }
    }
    return found;
  }

  /** Forgets the commits after {@code after} up to {@code through}, while they are still linked. */
  void removeBetween(CommitLink after, CommitLink through) {
    CommitLink lastToRemove = through;
    synchronized (this) {
      if (indexed.version < through.version) {
        lastToRemove = indexed;
        indexed = through;
      }
    }
    after.forEachWriteUpTo(lastToRemove, write -> newest.remove(write.key, write));
  }
}

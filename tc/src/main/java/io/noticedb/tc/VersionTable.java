package io.noticedb.tc;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.Scan;
import java.util.List;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentMap;
import org.jspecify.annotations.Nullable;

/**
 * The commits that the DC has not applied, as a list in commit order and as a chain per key.
 *
 * <p>Any thread may read. Only the leader of a commit round adds, and only the shipper removes.
 * Invariants:
 *
 * <ol>
 *   <li>{@code shipped <= visible <= last}, and the table holds every commit after {@code shipped}.
 *   <li>A key's chain is its newest writes with none left out, so a reader that finds nothing old
 *       enough in it finds the answer in the DC.
 *   <li>{@code shipped} moves before a write is removed, so a reader that misses the write then
 *       asks the DC for a version that includes it.
 * </ol>
 */
final class VersionTable {
  private final ConcurrentMap<Key, Version> newest = new ConcurrentHashMap<>();
  private final OrderedIndex index;
  private volatile Commit shipped;
  private volatile Commit visible;
  private volatile Commit last;

  /**
   * An empty table, in front of a DC that has, or is about to be sent, all up to {@code version}.
   */
  VersionTable(long version) {
    Commit start = new Commit(version);
    index = new OrderedIndex(start);
    shipped = start;
    visible = start;
    last = start;
  }

  /** The newest commit that has left the table. */
  Commit shipped() {
    return shipped;
  }

  /** The newest commit that a reader may see. */
  Commit visible() {
    return visible;
  }

  /** The newest commit, which may still be on its way to the log. */
  Commit last() {
    return last;
  }

  long bytes() {
    long gone = shipped.totalBytes;
    return last.totalBytes - gone;
  }

  /** The key's newest write, visible or not, or null if the table has none. */
  @Nullable Version newest(Key key) {
    return newest.get(key);
  }

  /** The key's write that a snapshot sees, or null if that is for the DC to say. */
  @Nullable Version find(Key key, long snapshotVersion) {
    Version version = newest.get(key);
    return version == null ? null : version.asOf(snapshotVersion);
  }

  /** Up to {@code count} unshipped writes that a snapshot sees, from the start of a scan. */
  List<Version> findFirst(Scan scan, int count, long snapshotVersion) {
    index.extendTo(visible, snapshotVersion);
    // Read after extending, so that it covers every commit that the index has passed over.
    long shippedVersion = shipped.version;
    return index.findFirst(scan, count, shippedVersion, snapshotVersion);
  }

  /** Adds a commit that validation sees at once, and readers after {@link #makeVisible}. */
  void add(long version, List<Version> writes, long heapBytes) {
    for (Version write : writes) {
      write.number = version;
      newest.merge(write.key, write, VersionTable::chain);
    }
    Commit commit = new Commit(last, version, writes, heapBytes);
    last.next = commit;
    last = commit;
  }

  void makeVisible() {
    visible = last;
  }

  /** Removes the commits up to {@code through}, which the DC has applied. */
  void removeThrough(Commit through) {
    Commit commit = shipped;
    shipped = through;
    index.removeBetween(commit, through);
    commit.forEachWriteUpTo(through, this::unchain);
    while (commit.version < through.version) {
      Commit next = requireNonNull(commit.next);
      commit.next = null;
      next.writes = List.of();
      commit = next;
    }
  }

  private static Version chain(Version older, Version newer) {
    newer.older = older;
    older.newer = newer;
    return newer;
  }

  private void unchain(Version oldest) {
    if (oldest.newer != null || !newest.remove(oldest.key, oldest)) {
      requireNonNull(oldest.newer).older = null;
      oldest.newer = null;
    }
  }
}

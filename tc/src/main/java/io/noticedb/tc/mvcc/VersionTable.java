package io.noticedb.tc.mvcc;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Scan;
import io.noticedb.tc.base.SecretHash;
import java.security.SecureRandom;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.NavigableSet;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The commits that the DC has not applied, as a list in commit order and as a chain per key.
 *
 * <p>Any thread may read. Only the ordering thread adds and discards, and only the shipper removes
 * and merges. Invariants:
 *
 * <ol>
 *   <li>{@code shipped <= visible <= last}, and the table holds every commit after {@code shipped}.
 *   <li>A key's chain has each of its unshipped writes that a snapshot sees, and the newest, so a
 *       reader that finds nothing old enough in it finds the answer in the DC.
 *   <li>{@code shipped} moves before a write is removed, so a reader that misses the write then
 *       asks the DC for a version that includes it.
 *   <li>A range delete stays in the newest link until every write that it hides has been removed.
 * </ol>
 */
public final class VersionTable {

  private static final int CHEAP_INDEX_BYTES = 256 << 10;

  private final NewestWrites newest = new NewestWrites(new SecretHash(new SecureRandom()));

  /** The writes that expire and have not been replaced, soonest first. */
  public final NavigableSet<VersionedWrite> expiring =
      new ConcurrentSkipListSet<>(
          Comparator.<VersionedWrite>comparingLong(write -> write.expiresAtMillis)
              .thenComparingLong(write -> write.version)
              .thenComparing(write -> write.key, Keys.ORDER));

  private final OrderedIndex index;
  private volatile CommitLink shipped;
  private volatile CommitLink visible;
  private volatile CommitLink last;

  /** Follows {@code shipped}, once the writes are gone. */
  private volatile long removedVersion;

  private volatile long unsettledThrough;
  private final AtomicLong freedBytes = new AtomicLong();

  /** An empty table, for a DC that has or will be sent every commit up to {@code version}. */
  public VersionTable(long version, long timeMillis) {
    CommitLink start = new CommitLink(version, timeMillis);
    index = new OrderedIndex(start, this::visible);
    shipped = start;
    visible = start;
    last = start;
  }

  /** The newest commit that has left the table. */
  public CommitLink shipped() {
    return shipped;
  }

  /** The newest commit that a reader may see. */
  public CommitLink visible() {
    return visible;
  }

  /** The newest commit, which may still be on its way to the log. */
  public CommitLink last() {
    return last;
  }

  public long bytes() {
    long gone = freedBytes.get();
    return last.totalBytes - gone;
  }

  /** The key's newest write, visible or not, or null if the table has none. */
  public @Nullable VersionedWrite newest(byte[] key) {
    return newest.get(key);
  }

  /**
   * The key's write that a snapshot sees, {@link VersionedWrite#ABSENT} if a range delete hides the
   * key, or null if it is for the DC to say.
   */
  public @Nullable VersionedWrite find(byte[] key, long snapshotVersion, ClearedRanges cleared) {
    VersionedWrite head = newest.get(key);
    VersionedWrite seen = head == null ? null : head.asOf(snapshotVersion);
    if (cleared.isEmpty()) {
      return seen;
    }
    long clearedAt = cleared.versionAt(key);
    return clearedAt > (seen == null ? shipped.version : seen.version)
        ? VersionedWrite.ABSENT
        : seen;
  }

  /** As {@link #find}, after the last commit, visible or not. */
  public @Nullable VersionedWrite findNewest(byte[] key) {
    return find(key, Long.MAX_VALUE, last.cleared);
  }

  /**
   * The newest visible commit up to a version and a time, or null if that is before {@link
   * #shipped}. It may walk the whole table, which the lock keeps linked.
   */
  public @Nullable CommitLink findCommit(long version, long millis) {
    CommitLink newest = visible;
    if (newest.version <= version && newest.timeMillis <= millis) {
      return newest;
    }
    synchronized (this) {
      long through = Math.min(version, newest.version);
      CommitLink found = null;
      for (CommitLink next = shipped;
          next != null && next.version <= through && next.timeMillis <= millis;
          next = next.next) {
        found = next;
      }
      return found;
    }
  }

  /** Whether {@link #findFirst} will have few commits to index first. */
  public boolean isScanCheap() {
    return index.lagBytes() <= CHEAP_INDEX_BYTES;
  }

  /** Up to {@code count} unshipped writes that a snapshot sees, from the start of a scan. */
  public List<VersionedWrite> findFirst(Scan scan, int count, long snapshotVersion) {
    if (snapshotVersion <= shipped.version) {
      return List.of();
    }
    index.extendTo(snapshotVersion);
    // Read after extending, so that it covers every commit that the index has passed over.
    long shippedVersion = shipped.version;
    return index.findFirst(scan, count, shippedVersion, snapshotVersion);
  }

  /**
   * Whether what was read at a version can be trusted although no snapshot held it. If not, a merge
   * may have dropped the write, or the DC may have shown a range delete without its commit's puts.
   */
  public boolean isSettledAt(CommitLink commit) {
    return commit.version >= unsettledThrough;
  }

  /** Call before merging commits, or shipping a range delete, up to a visible version. */
  public void unsettleThrough(long version) {
    if (version > unsettledThrough) {
      unsettledThrough = version;
    }
  }

  /** Adds a commit that validation sees at once, and readers after {@link #makeVisible}. */
  public void add(long version, Effects effects, long heapBytes) {
    for (VersionedWrite write : effects.writes()) {
      write.version = version;
      newest.push(write);
      VersionedWrite replaced = write.older;
      if (replaced != null && replaced.expires()) {
        expiring.remove(replaced);
      }
      if (write.expires()) {
        expiring.add(write);
      }
    }
    ClearedRanges cleared = last.cleared.after(removedVersion);
    for (KeyRange range : effects.clears()) {
      cleared = cleared.with(range, version);
    }
    CommitLink commit = new CommitLink(last, version, effects, cleared, heapBytes);
    last.next = commit;
    last = commit;
  }

  /** Lets readers see the commits up to one that has been added. */
  public void makeVisible(CommitLink through) {
    visible = through;
  }

  public void makeVisible() {
    visible = last;
  }

  /**
   * Takes back the commits that are not visible. Whoever has seen one must not commit afterwards.
   * The lock keeps the shipper off the chains meanwhile.
   */
  public synchronized void discardInvisible() {
    Deque<VersionedWrite> newestFirst = new ArrayDeque<>();
    visible.forEachWriteUpTo(last, newestFirst::push);
    for (VersionedWrite write : newestFirst) {
      expiring.remove(write);
      VersionedWrite older = write.older;
      newest.replace(write, older);
      if (older != null) {
        older.newer = null;
        if (older.expires()) {
          expiring.add(older);
        }
      }
    }
    visible.next = null;
    last = visible;
  }

  /** Removes the oldest commits, which the DC has applied. */
  public synchronized void remove(Outgoing outgoing) {
    shipped = outgoing.through;
    index.removeBetween(outgoing.after, outgoing.through);
    outgoing.forEachNewestWrite(this::unchain);
    removedVersion = outgoing.through.version;
    long freed = outgoing.unlink();
    freedBytes.addAndGet(freed);
    newest.shrink(); // Last, as it allocates and so may fail.
  }

  /**
   * Drops the writes that are replaced between {@code after} and {@code through}, where no snapshot
   * may lie, and returns how many. The rest is gathered into links of about {@code linkBytes}.
   */
  public synchronized int merge(CommitLink after, CommitLink through, long linkBytes) {
    index.moveOutOf(after, through);
    int dropped = 0;
    List<VersionedWrite> kept = new ArrayList<>();
    long keptBytes = 0;
    CommitLink previous = after;
    for (CommitLink commit = after; commit.version < through.version; ) {
      commit = requireNonNull(commit.next);
      for (VersionedWrite write : commit.writes) {
        if (write.isReplacedBy(through.version)) {
          write.leaveChain();
          dropped++;
        } else {
          kept.add(write);
          keptBytes += write.heapBytes();
        }
      }
      if (keptBytes >= linkBytes || commit.version == through.version) {
        freedBytes.addAndGet(commit.absorbSince(previous, kept, keptBytes));
        previous = commit;
        kept = new ArrayList<>();
        keptBytes = 0;
      }
    }
    return dropped;
  }

  /** Cuts a write, and with it the older ones, off its key's chain. */
  private void unchain(VersionedWrite write) {
    if (write.expires()) {
      expiring.remove(write);
    }
    if (write.newer != null || !newest.replace(write, null)) {
      requireNonNull(write.newer).older = null;
      write.newer = null;
    }
    if (write.older != null) {
      write.older = null; // A cursor or a waiting commit may keep this write, outside any budget.
    }
  }
}

package io.noticedb.tc.read;

import io.noticedb.api.Entry;
import io.noticedb.api.EntryBuffer;
import io.noticedb.api.EntryIterator;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.spi.ScanBatch;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.Scans;
import io.noticedb.tc.mvcc.ClearedRanges;
import io.noticedb.tc.mvcc.Snapshot;
import io.noticedb.tc.mvcc.VersionedWrite;
import java.time.Duration;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The committed entries of a range at one snapshot, read a part at a time.
 *
 * <p>Each part is taken from the version table first and from the DC afterwards. The other way
 * round, a write could be shipped between the two reads and be missed by both.
 *
 * <p>The DC still has the keys of a range delete that has not been shipped, and the scan jumps over
 * them.
 *
 * <p>It asks for its time-out before anything that may wait. If that throws, nothing is skipped.
 */
public final class SnapshotScan implements EntrySource {
  private static final int FIRST_FETCH_ENTRIES = 128;
  private static final int LARGEST_FETCH_ENTRIES = 4096;
  private static final int PREFETCH_ENTRIES = 1024;

  /**
   * How many fetches stop short of a deleted range. Later ones run on and discard what it covers,
   * so that many small ranges do not cost a call each, and a large one wastes one fetch at most.
   */
  private static final int SHORT_FETCHES = 8;

  private final CommittedState state;
  private final Scan scan;
  private final Snapshot snapshot;
  private final ClearedRanges cleared;
  private final Supplier<Duration> timeout;
  private EntrySource part = () -> null;
  private @Nullable KeyRange afterPart;

  /** Grows with each fetch, so a short scan reads little and a long one makes few calls. */
  private int fetchEntries;

  private int shortFetchesLeft = SHORT_FETCHES;

  /**
   * When a record that was left out has expired, until the store is sure never to go back on that.
   */
  private long unconfirmedExpiry = Entry.NEVER;

  public SnapshotScan(
      CommittedState state,
      Scan scan,
      Snapshot snapshot,
      ClearedRanges cleared,
      Supplier<Duration> timeout) {
    this.state = state;
    this.scan = scan;
    this.snapshot = snapshot;
    this.cleared = cleared;
    this.timeout = timeout;
    this.afterPart = scan.range();
    this.fetchEntries = (int) Math.min(scan.maxEntries(), FIRST_FETCH_ENTRIES);
  }

  @Override
  public @Nullable CompletableFuture<?> prefetch(Duration wait) {
    return afterPart == null || !state.isTableScanCheap()
        ? null
        : beginPart(scan.over(afterPart)).prefetch(wait);
  }

  @Override
  public @Nullable Entry poll() {
    while (true) {
      confirmExpiry();
      Entry entry = part.poll();
      if (entry == null && afterPart != null) {
        beginPart(scan.over(afterPart));
      } else if (entry == null || !hasExpired(entry.expiresAtMillis())) {
        return entry;
      }
    }
  }

  @Override
  public boolean poll(EntryBuffer into) {
    while (true) {
      confirmExpiry();
      boolean found = part.poll(into);
      if (!found && afterPart != null) {
        beginPart(scan.over(afterPart));
      } else if (!found || !hasExpired(into.expiresAtMillis())) {
        return found;
      }
    }
  }

  private boolean hasExpired(long expiresAtMillis) {
    boolean past = CommittedState.isPast(expiresAtMillis, snapshot);
    if (past) {
      unconfirmedExpiry = expiresAtMillis;
    }
    return past;
  }

  private void confirmExpiry() {
    if (unconfirmedExpiry != Entry.NEVER) {
      var unused = timeout.get(); // The store's time may have to be saved.
      state.hasExpired(unconfirmedExpiry, snapshot);
      unconfirmedExpiry = Entry.NEVER;
    }
  }

  /** Returns the DC's share of the new part. */
  private DcEntries beginPart(Scan left) {
    KeyRange own = cleared.firstIn(left, ClearedRanges.UNCOMMITTED - 1);
    Scan rest =
        own != null && Scans.before(left, own).isEmpty() ? left.over(Scans.after(left, own)) : left;
    List<VersionedWrite> recent = state.scanTable(rest, fetchEntries, snapshot.version());
    KeyRange range = rest.range();
    afterPart = null;
    if (recent.size() == fetchEntries) {
      byte[] lastKey = recent.get(recent.size() - 1).key;
      range = Scans.through(rest, lastKey);
      afterPart = Scans.beyond(rest, lastKey);
    }
    if (!cleared.isEmpty()) {
      recent =
          recent.stream().filter(write -> write.version >= cleared.versionAt(write.key)).toList();
    }
    DcEntries shipped = new DcEntries(range);
    part = Overlay.of(recent.iterator(), shipped, scan);
    return shipped;
  }

  private void fetchMoreNextTime() {
    fetchEntries = Math.min(2 * fetchEntries, LARGEST_FETCH_ENTRIES);
  }

  /** The DC's entries in one part. */
  private final class DcEntries implements EntrySource {
    /** Read after the table, which therefore gave every write that follows a later range delete. */
    private final long shippedVersion = state.shippedVersion();

    private Iterator<Entry> fetched = Collections.emptyIterator();
    private @Nullable KeyRange rest;

    private @Nullable CompletableFuture<ScanBatch> prefetched;

    DcEntries(KeyRange range) {
      rest = range;
    }

    @Override
    public @Nullable CompletableFuture<?> prefetch(Duration wait) {
      if (rest == null || rest.isEmpty()) {
        return CompletableFuture.completedFuture(null);
      }
      Scan left = scan.over(rest).limit(Math.min(scan.maxEntries(), PREFETCH_ENTRIES));
      prefetched =
          cleared.firstIn(left, shippedVersion) == null
              ? state.scanDcLater(left, snapshot, wait)
              : null;
      return prefetched;
    }

    @Override
    public @Nullable Entry poll() {
      while (hasFetched()) {
        Entry entry = fetched.next();
        if (cleared.isEmpty() || cleared.versionAt(entry.key()) <= shippedVersion) {
          return entry;
        }
      }
      return null;
    }

    @Override
    public boolean poll(EntryBuffer into) {
      if (cleared.isEmpty() && hasFetched() && fetched instanceof EntryIterator packed) {
        return packed.next(into);
      }
      return EntrySource.super.poll(into);
    }

    /** Fetches until there is an entry. False at the end of the part. */
    private boolean hasFetched() {
      while (!fetched.hasNext()) {
        if (rest == null || rest.isEmpty()) {
          return false;
        }
        rest = advance(scan.over(rest));
      }
      return true;
    }

    /** Fetches or jumps, and returns what is left. */
    private @Nullable KeyRange advance(Scan left) {
      KeyRange deleted = cleared.firstIn(left, shippedVersion);
      if (deleted == null) {
        return fetch(left);
      }
      KeyRange before = Scans.before(left, deleted);
      if (before.isEmpty()) {
        fetchMoreNextTime();
        return Scans.after(left, deleted);
      }
      if (shortFetchesLeft == 0) {
        return fetch(left);
      }
      KeyRange unread = fetch(left.over(before));
      if (unread != null && !unread.isEmpty()) {
        return Scans.from(left, unread);
      }
      shortFetchesLeft--;
      return Scans.after(left, deleted);
    }

    private @Nullable KeyRange fetch(Scan range) {
      snapshot.checkPinned(); // An ended transaction should not wait for the DC to hear so.
      ScanBatch batch =
          prefetched == null || prefetched.isCompletedExceptionally()
              ? null
              : prefetched.getNow(null);
      prefetched = null;
      if (batch == null || snapshot.inHistory) {
        batch =
            state.scanDc(range.limit(fetchEntries), snapshot, Deadline.onceWaiting(timeout.get()));
      }
      snapshot.checkPinned();
      fetched = batch.entries().iterator();
      fetchMoreNextTime();
      return batch.rest();
    }
  }
}

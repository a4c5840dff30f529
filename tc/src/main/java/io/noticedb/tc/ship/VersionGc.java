package io.noticedb.tc.ship;

import static java.util.Objects.requireNonNull;

import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.log.RedoLog;
import io.noticedb.tc.mvcc.CommitLink;
import io.noticedb.tc.mvcc.Snapshots;
import io.noticedb.tc.mvcc.VersionTable;
import java.util.Collections;
import java.util.Set;

/**
 * Keeps the version table small while an old snapshot that may write stops it from being shipped.
 * Only the shipper may step.
 *
 * <p>Between one open snapshot and the next, only the newest write to each key can be read or
 * validated against, so the others are dropped and their commits merged. Each step merges the
 * commits made since the last, which keeps a hot key's chain short. The whole table is merged once
 * it has grown by a quarter, so the work per write stays constant. If the table is full even so,
 * the snapshots that fill it are ended. A store that keeps a history needs every write, and merges
 * nothing.
 *
 * <p>Merged links stay small, so that they can be shipped a few at a time. The DC may then count a
 * commit as applied without a write that was dropped. That is safe because the write that replaced
 * it is durable: readers find it in the table, and redo in the log.
 */
public final class VersionGc {
  private final TcMetrics metrics;
  private final VersionTable table;
  private final Snapshots snapshots;
  private final RedoLog log;
  private final long budgetBytes;
  private final long linkBytes;
  private final boolean mayMerge;
  private volatile boolean roomWanted;
  private long lastHorizon = -1;
  private CommitLink mergedThrough;

  // As of the last time that the whole table was merged.
  private long mergedBytes;
  private Set<Long> mergedBounds = Set.of();

  public VersionGc(
      TcOptions options, TcMetrics metrics, VersionTable table, Snapshots snapshots, RedoLog log) {
    this.metrics = metrics;
    this.table = table;
    this.snapshots = snapshots;
    this.log = log;
    this.budgetBytes = options.versionTableBytes();
    this.linkBytes = ShippingPolicy.shipmentBytes(options) / 8;
    this.mayMerge = !options.keepsHistory();
    this.mergedThrough = table.shipped();
  }

  /** Commits are waiting for room in the table. Any thread may call. */
  public void askForRoom() {
    roomWanted = true;
  }

  /** Leaves alone the commits up to {@code sent}, which are on their way to the DCs. */
  void step(CommitLink sent) {
    boolean full = roomWanted && table.bytes() >= budgetBytes;
    roomWanted = false;
    mergedBytes = Math.min(mergedBytes, table.bytes());
    CommitLink newest = table.visible();
    long horizon = table.bytes() == 0 ? newest.version : snapshots.horizon();
    boolean stalled = horizon == lastHorizon;
    lastHorizon = horizon;
    if (horizon >= newest.version || !(stalled || full)) {
      return;
    }
    if (mayMerge) {
      mergeIfDue(sent, newest, full);
    }
    if (full) {
      expireTooOld(newest);
    }
  }

  private void mergeIfDue(CommitLink sent, CommitLink newest, boolean full) {
    log.trySync();
    if (log.durableVersion() < newest.version) {
      return; // The log has failed, so the table grows no more.
    }
    table.unsettleThrough(newest.version); // From here on, a new snapshot is listed or no older.
    Set<Long> bounds = snapshots.versions();
    bounds.add(newest.version);
    if (!full && table.bytes() <= mergedBytes + mergedBytes / 4) {
      merge(mergedThrough.version > sent.version ? mergedThrough : sent, newest, bounds);
    } else if (!bounds.equals(mergedBounds)) {
      merge(sent, newest, bounds);
      mergedBytes = table.bytes();
      mergedBounds = bounds;
    }
  }

  /** Merges the commits between each bound and the next. Those before the first can be shipped. */
  private void merge(CommitLink from, CommitLink newest, Set<Long> bounds) {
    CommitLink start = from.version >= Collections.min(bounds) ? from : null;

    int links = 0;
    for (CommitLink commit = from; commit.version < newest.version; ) {
      commit = requireNonNull(commit.next);
      links++;
      if (bounds.contains(commit.version)) {
        if (start != null && links > 1) {
          metrics.droppedVersions.inc(table.merge(start, commit, linkBytes));
        }
        start = commit;
        links = 0;
      }
    }
    mergedThrough = newest;
  }

  /**
   * An eighth of the budget must come free, or a nearly full table would be merged without end. The
   * commits after {@code newest} do not count, as they have yet to be merged.
   */
  private void expireTooOld(CommitLink newest) {
    long heldBytes = 0;
    for (CommitLink commit = table.shipped(); commit.version < newest.version; ) {
      commit = requireNonNull(commit.next);
      heldBytes += commit.heapBytes;
    }
    CommitLink commit = table.shipped();
    while (heldBytes >= budgetBytes - budgetBytes / 8 && commit.version < newest.version) {
      commit = requireNonNull(commit.next);
      heldBytes -= commit.heapBytes;
    }
    snapshots.expireOlderThan(commit.version);
  }
}

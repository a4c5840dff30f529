package io.noticedb.tc.ship;

import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.Worker;
import io.noticedb.spi.Clear;
import io.noticedb.spi.DcSession;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.commit.Committer;
import io.noticedb.tc.log.LogRetention;
import io.noticedb.tc.log.RedoLog;
import io.noticedb.tc.mvcc.CommitLink;
import io.noticedb.tc.mvcc.Outgoing;
import io.noticedb.tc.mvcc.Snapshots;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.read.CommittedState;
import io.noticedb.tc.route.DcLinks;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the DCs up to date: ships new commits from the version table, and truncates the log. The
 * lock is for a {@link io.noticedb.tc.SnapshotInstaller}, which takes the DCs from the one thread
 * that steps.
 *
 * <p>Invariants:
 *
 * <ol>
 *   <li>A DC gets a commit only when that is durable, so it is never ahead of the log.
 *   <li>A DC gets a commit only when no open snapshot is older, or with a {@link
 *       io.noticedb.spi.Retention} that covers those which are.
 *   <li>A commit leaves the table only once every DC has its part. Until then the table hides
 *       whatever part some of them have, so no reader sees half of a commit.
 *   <li>The log keeps every commit after the oldest checkpoint, since applied is not durable.
 * </ol>
 */
public final class Shipper {
  // The fail points before any DC gets a shipment, and after all have it.
  public static final String BEFORE_APPLY = "ship.before-apply";
  public static final String AFTER_APPLY = "ship.after-apply";

  private static final Logger LOG = LoggerFactory.getLogger(Shipper.class);

  private final TcOptions options;
  private final FailPoints failPoints;
  private final VersionTable table;
  private final Snapshots snapshots;
  private final RedoLog log;
  private final LogRetention retention;
  private final DcLinks links;
  private final CommittedState state;
  private final Committer committer;
  private final RetentionPolicy history;
  private final VersionGc gc;
  private final Worker logWorker;
  private final List<DcFeed> feeds;
  private final ShippingPolicy policy;
  private volatile boolean checkpointWanted;

  /** When the version table last had room, or the DCs last took what could be shipped. */
  private volatile long unblockedNanos;

  public Shipper(
      TcOptions options,
      TcMetrics metrics,
      FailPoints failPoints,
      VersionTable table,
      Snapshots snapshots,
      RedoLog log,
      LogRetention retention,
      DcLinks links,
      CommittedState state,
      Committer committer,
      ShippingPolicy policy,
      RetentionPolicy history,
      VersionGc gc,
      Worker logWorker,
      List<DcFeed> feeds) {
    this.options = options;
    this.failPoints = failPoints;
    this.table = table;
    this.snapshots = snapshots;
    this.log = log;
    this.retention = retention;
    this.links = links;
    this.state = state;
    this.committer = committer;
    this.history = history;
    this.gc = gc;
    this.logWorker = logWorker;
    this.feeds = feeds;
    this.policy = policy;
    this.unblockedNanos = options.clock().getAsLong();
    metrics.gauge("tc.ship.lag-versions", this::countUnshipped);
  }

  /** Sends one shipment if it can. Then compacts what must stay. */
  public synchronized void step() {
    if (links.isHandshakeDone() && table.bytes() < options.versionTableBytes()) {
      noteUnblocked();
    }
    feeds.forEach(feed -> feed.attachIfDue(table.shipped().version));
    history.moveLongReadersToHistory();
    if ((policy.isDue() || checkpointWanted) && ship()) {
      links.wakeShipper();
    }
    if (checkpointWanted) {
      feeds.forEach(DcFeed::checkpoint);
      checkpointWanted = false;
    }
    long bytes = table.bytes();
    gc.step();
    if (table.bytes() < bytes) {
      logWorker.wake();
    }
  }

  /** Whether a DC is away or lacks a commit. */
  public boolean isBehind() {
    return !areAllAttached() || table.shipped().version < table.visible().version;
  }

  /** Call after making commits visible, on the committing thread. */
  public void notePublished() {
    if (policy.callsForStep()) {
      links.wakeShipper();
    }
  }

  /** Whether the DCs have kept the version table full for so long. Any thread may call. */
  public boolean hasBeenFullFor(Duration time) {
    return table.bytes() >= options.versionTableBytes()
        && policy.sinceLastFilled().compareTo(time) >= 0
        && options.clock().getAsLong() - unblockedNanos >= time.toNanos();
  }

  private void noteUnblocked() {
    unblockedNanos = options.clock().getAsLong();
  }

  /** Has the next step make the DCs checkpoint. Any thread may call. */
  public void askForCheckpoint() {
    checkpointWanted = true;
  }

  /** The last step: leaves reachable DCs with every commit, durably. */
  public synchronized void finish() {
    while (ship()) {}
    feeds.forEach(DcFeed::checkpoint);
    truncate();
    retention.finish();
    if (links.progress().checkpointVersion() < table.visible().version) {
      LOG.info("The last commits stay in the log, for a DC to get at the next start");
    }
  }

  /** Ships all, and then leaves the DCs to {@code work}. No commit may be added meanwhile. */
  public synchronized void withExclusiveSessions(Consumer<List<DcSession>> work) {
    while (ship()) {}
    List<DcSession> sessions = feeds.stream().map(DcFeed::requireSession).toList();
    if (table.shipped().version < table.visible().version) {
      throw links.worst().unavailable();
    }
    try {
      work.accept(sessions);
    } finally {
      long shipped = table.shipped().version;
      feeds.forEach(feed -> feed.probe(shipped));
    }
  }

  /** True if the shipment was full, so that more may be ready. */
  private boolean ship() {
    CommitLink after = table.shipped();
    long fullBytes = after.totalBytes + policy.shipmentBytes;
    long newest = areAllAttached() ? newestToShip(after) : after.version;
    Outgoing outgoing = new Outgoing(after, newest, fullBytes);
    CommitLink through = outgoing.through;
    if (through.version == after.version) {
      feeds.forEach(feed -> feed.probe(after.version));
      if (areAllAttached()) {
        noteUnblocked(); // Only a snapshot holds the commits, and it gives way to the next writer.
      }
      truncate();
      return false;
    }
    boolean full = through.totalBytes >= fullBytes;
    if (full) {
      policy.beginFullShipment(through.totalBytes - after.totalBytes);
    }
    try {
      if (!move(outgoing)) {
        return false;
      }
    } finally {
      policy.endShipment();
      logWorker.wake();
    }
    noteUnblocked();
    truncate();
    if (retention.wantsCheckpointAt(through.version)) {
      feeds.forEach(DcFeed::checkpoint);
      truncate();
    }
    return full;
  }

  /**
   * Puts commits in the DCs, the cache and the operands, and only then takes them out of the
   * version table. False if a DC has failed, so that they stay.
   */
  private boolean move(Outgoing outgoing) {
    CommitLink through = outgoing.through;
    List<Clear> clears = through.cleared.after(outgoing.after.version).toList();
    if (!clears.isEmpty()) {
      table.unsettleThrough(through.version);
    }
    failPoints.pass(BEFORE_APPLY);
    boolean applied = true;
    for (DcFeed feed : feeds) {
      applied &= feed.send(outgoing, clears); // Goes on, or one full disk would hide a restart.
    }
    if (!applied) {
      return false;
    }
    failPoints.pass(AFTER_APPLY);
    state.refreshCache(outgoing, clears);
    committer.noteShipped(through);
    table.remove(outgoing);
    return true;
  }

  private long newestToShip(CommitLink after) {
    long horizon = after.next == null ? after.version : snapshots.horizon();
    if (horizon > log.durableVersion()) {
      log.trySync();
    }
    return Math.min(horizon, log.durableVersion());
  }

  private boolean areAllAttached() {
    return feeds.stream().allMatch(DcFeed::isAttached);
  }

  private void truncate() {
    if (areAllAttached()) {
      retention.truncate(links.progress().checkpointVersion());
    }
  }

  /** Versions skip at a start, and those that were skipped wait for nothing. */
  private long countUnshipped() {
    long applied = links.progress().appliedVersion();
    long visible = table.visible().version;
    return Math.max(0, visible - applied) - log.segments.gaps.countBetween(applied, visible);
  }
}

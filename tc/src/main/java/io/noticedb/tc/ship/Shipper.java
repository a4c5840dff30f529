package io.noticedb.tc.ship;

import static java.util.Objects.requireNonNull;

import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.Worker;
import io.noticedb.spi.DcSession;
import io.noticedb.tc.base.RangeMap;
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
import io.noticedb.tc.route.DcLink;
import io.noticedb.tc.route.DcLinks;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Hands new commits from the version table to the DCs' {@link Feeds}, takes them out of the table
 * once they are applied, and truncates the log. It waits for no DC that has a thread. The lock is
 * for a {@link io.noticedb.tc.SnapshotInstaller}, which takes the DCs from the one thread that
 * steps.
 *
 * <p>Invariants:
 *
 * <ol>
 *   <li>A DC gets a commit only when that is durable, so it is never ahead of the log.
 *   <li>A DC gets a commit only when no open snapshot is older, or with a {@link
 *       io.noticedb.spi.Retention} that covers those which are.
 *   <li>A commit leaves the table only once every DC that may be read has its part. Until then the
 *       table hides whatever part some of them have, so no reader sees half of a commit.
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
  private final Feeds feeds;
  private final Backlogs backlogs;
  private final ShippingPolicy policy;

  /** What has been handed out and is still in the table, oldest first. */
  private final Deque<Outgoing> leaving = new ArrayDeque<>();

  private final AtomicBoolean checkpointWanted = new AtomicBoolean();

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
      Backlogs backlogs,
      Feeds feeds) {
    this.backlogs = backlogs;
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
    List<DcFeed> own = feeds.withoutThreads();
    own.forEach(DcFeed::attachIfDue);
    history.moveLongReadersToHistory();
    boolean checkpoints = checkpointWanted.getAndSet(false);
    boolean full =
        (policy.isDue(backlogs.sent()) || checkpoints) && backlogs.hasTaker() && handOut();
    if (checkpoints) {
      feeds.each().forEach(DcFeed::askForCheckpoint);
    }
    own.forEach(DcFeed::send);
    removeApplied();
    if (full) {
      links.wakeShipper();
    }
    long bytes = table.bytes();
    gc.step(backlogs.sent());
    if (table.bytes() < bytes) {
      logWorker.wake();
    }
  }

  /** Whether a DC is away or lacks a commit. */
  public boolean isBehind() {
    return !areAllAttached() || table.shipped().version < table.visible().version;
  }

  /** Call after making commits visible, on the storing thread. */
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
    checkpointWanted.set(true);
  }

  /** The last step: leaves reachable DCs with every commit, durably. */
  public synchronized void finish() {
    shipAll();
    feeds.finish();
    removeApplied();
    retention.finish();
    if (links.progress().checkpointVersion() < table.visible().version) {
      LOG.info("The last commits stay in the log, for a DC to get at the next start");
    }
  }

  /** Ships all, and then leaves the DCs to {@code work}. No commit may be added meanwhile. */
  public synchronized void withExclusiveSessions(Consumer<RangeMap<DcSession>> work) {
    shipAll();
    withSessions(feeds.each(), new HashMap<>(), work);
  }

  private void withSessions(
      List<DcFeed> others, Map<DcLink, DcSession> held, Consumer<RangeMap<DcSession>> work) {
    if (others.isEmpty()) {
      removeApplied();
      if (table.shipped().version < table.visible().version
          || !held.keySet().containsAll(links.each())) {
        throw links.worst().unavailable();
      }
      work.accept(links.byKey().map(route -> requireNonNull(held.get(route.link()))));
      return;
    }
    DcFeed feed = others.get(0);
    feed.betweenShipments(
        options.timeout(),
        dc -> {
          feed.sendAll();
          feed.restartIncoming();
          held.put(feed.link, dc.session);
          try {
            withSessions(others.subList(1, others.size()), held, work);
          } finally {
            feed.send(); // Learns what the work has done to the DC.
          }
          return true;
        });
  }

  /** Hands out all that may go, and sends it unless a thread does. */
  private void shipAll() {
    for (boolean more = true; more && links.isAnyAttached(); ) {
      more = handOut();
      feeds.withoutThreads().forEach(DcFeed::sendAll);
      removeApplied();
    }
  }

  /** True if the shipment was full, so that more may be ready. */
  private boolean handOut() {
    CommitLink after = backlogs.sent();
    long fullBytes = after.totalBytes + policy.shipmentBytes;
    Outgoing outgoing = new Outgoing(after, newestToShip(after), fullBytes);
    if (outgoing.through.version == after.version) {
      if (leaving.isEmpty()) {
        noteUnblocked(); // Only a snapshot holds the commits, and it gives way to the next writer.
      }
      return false;
    }
    if (!outgoing.clears.isEmpty()) {
      table.unsettleThrough(outgoing.through.version);
    }
    failPoints.pass(BEFORE_APPLY);
    backlogs.hand(outgoing, history.current());
    leaving.add(outgoing);
    feeds.wakeThreads();
    return outgoing.through.totalBytes >= fullBytes;
  }

  /**
   * Puts applied commits in the cache and the operands, and only then takes them out of the table.
   */
  private void removeApplied() {
    long appliedVersion = backlogs.appliedByAll();
    for (Outgoing oldest;
        (oldest = leaving.peek()) != null && oldest.through.version <= appliedVersion; ) {
      failPoints.pass(AFTER_APPLY);
      state.refreshCache(oldest);
      committer.noteShipped(oldest.through);
      leaving.remove();
      table.remove(oldest);
      noteUnblocked();
      logWorker.wake();
    }
    if (links.isHandshakeDone()) {
      // A rebuild needs the log since the last backup, which may be before any checkpoint.
      retention.truncate(links.whyLogIsHeld() == null ? links.progress().checkpointVersion() : 0);
    }
  }

  private long newestToShip(CommitLink after) {
    long horizon = after.next == null ? after.version : snapshots.horizon();
    if (horizon > log.durableVersion()) {
      log.trySync();
    }
    return Math.min(horizon, log.durableVersion());
  }

  private boolean areAllAttached() {
    return links.each().stream().allMatch(DcLink::isAttached);
  }

  /** Versions skip at a start, and those that were skipped wait for nothing. */
  private long countUnshipped() {
    long applied = links.progress().appliedVersion();
    long visible = table.visible().version;
    return Math.max(0, visible - applied) - log.segments.gaps.countBetween(applied, visible);
  }
}

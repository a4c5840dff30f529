package io.noticedb.tc.ship;

import io.noticedb.spi.Clear;
import io.noticedb.spi.DataComponent;
import io.noticedb.spi.DcSession;
import io.noticedb.tc.Parts;
import io.noticedb.tc.log.BackupMarks;
import io.noticedb.tc.log.RedoLog;
import io.noticedb.tc.mvcc.CommitLink;
import io.noticedb.tc.mvcc.Outgoing;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.route.DcRegistry;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.stream.IntStream;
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
 *   <li>A DC gets a commit only when no open snapshot is older, since it keeps one value per key.
 *   <li>A commit leaves the table only once every DC has its part. Until then the table hides
 *       whatever part some of them have, so no reader sees half of a commit.
 *   <li>The log keeps every commit after the oldest checkpoint, since applied is not durable.
 * </ol>
 */
public final class Shipper {
  public static final String BEFORE_APPLY = "ship.before-apply";
  public static final String AFTER_APPLY = "ship.after-apply";

  private static final Logger LOG = LoggerFactory.getLogger(Shipper.class);

  private final Parts parts;
  private final VersionTable table;
  private final RedoLog log;
  private final List<DcFeed> feeds;
  private final BackupMarks marks;
  private volatile boolean checkpointWanted;

  /** When the version table last had room, or the DCs last took what could be shipped. */
  private volatile long unblockedNanos;

  public Shipper(
      Parts parts,
      UUID tcId,
      DcRegistry partners,
      List<? extends DataComponent> dcs,
      BackupMarks marks) {
    this.marks = marks;
    this.unblockedNanos = parts.options.clock().getAsLong();
    this.parts = parts;
    this.table = parts.table;
    this.log = parts.log;
    this.feeds =
        IntStream.range(0, dcs.size())
            .mapToObj(number -> new DcFeed(parts, tcId, partners, number, dcs.get(number)))
            .toList();
  }

  /** Sends one shipment if it can. Then compacts what must stay. */
  public synchronized void step() {
    if (parts.hasRoomForCommits()) {
      noteUnblocked();
    }
    feeds.forEach(DcFeed::attachIfDue);
    if ((parts.timetable.isDue() || checkpointWanted) && ship()) {
      parts.shipWorker.wake();
    }
    if (checkpointWanted) {
      feeds.forEach(DcFeed::checkpoint);
      checkpointWanted = false;
    }
    long bytes = table.bytes();
    parts.compaction.step();
    if (table.bytes() < bytes) {
      parts.logWorker.wake();
    }
  }

  /** Whether a DC is away or lacks a commit. */
  public boolean isBehind() {
    return !areAllAttached() || table.shipped().version < table.visible().version;
  }

  /** How long the DCs have kept the version table from getting room. Any thread may call. */
  public Duration blockedFor() {
    return Duration.ofNanos(parts.options.clock().getAsLong() - unblockedNanos);
  }

  private void noteUnblocked() {
    unblockedNanos = parts.options.clock().getAsLong();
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
    if (parts.links.progress().checkpointVersion() < table.visible().version) {
      LOG.info("The last commits stay in the log, for a DC to get at the next start");
    }
  }

  /** Ships all, and then leaves the DCs to {@code work}. No commit may be added meanwhile. */
  public synchronized void lendDcs(Consumer<List<DcSession>> work) {
    while (ship()) {}
    List<DcSession> sessions = feeds.stream().map(DcFeed::requireSession).toList();
    if (table.shipped().version < table.visible().version) {
      throw parts.links.worst().unavailable();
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
    long fullBytes = after.totalBytes + parts.timetable.shipmentBytes;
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
      parts.pace.set(through.totalBytes - after.totalBytes);
    }
    try {
      if (!move(outgoing)) {
        return false;
      }
    } finally {
      parts.pace.lift();
      parts.logWorker.wake();
    }
    noteUnblocked();
    truncate();
    if (log.wantsCheckpointAt(through.version)) {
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
    parts.failPoints.pass(BEFORE_APPLY);
    boolean applied = true;
    for (DcFeed feed : feeds) {
      applied &= feed.send(outgoing, clears); // Goes on, or one full disk would hide a restart.
    }
    if (!applied) {
      return false;
    }
    parts.failPoints.pass(AFTER_APPLY);
    if (parts.cache != null) {
      outgoing.forEachNewestWrite(parts.cache::refresh);
      parts.cache.clear(clears);
    }
    parts.enrolled.forEach(operands -> operands.catchUp(table, through));
    table.remove(outgoing);
    return true;
  }

  private long newestToShip(CommitLink after) {
    long horizon = after.next == null ? after.version : parts.snapshots.horizon();
    if (horizon > log.durableVersion()) {
      parts.tendLog(RedoLog::sync);
    }
    return Math.min(horizon, log.durableVersion());
  }

  private boolean areAllAttached() {
    return feeds.stream().allMatch(DcFeed::isAttached);
  }

  private void truncate() {
    if (areAllAttached()) {
      parts.tendLog(
          redoLog -> {
            Runnable release = keepForNextBackup();
            try {
              redoLog.truncate(parts.links.progress().checkpointVersion());
            } finally {
              release.run();
            }
          });
    }
  }

  /**
   * With the commits since the last backup, the loss of a DC or a page costs nothing. So they stay,
   * however old, while the log has them all and is within the size that history may take.
   */
  private Runnable keepForNextBackup() {
    long backedUp = marks.newestVersion();
    boolean kept =
        backedUp != BackupMarks.NONE
            && log.sizeBytes() < parts.options.watchHistoryBytes()
            && backedUp >= log.truncatedVersion();
    return kept ? log.keepAfter(backedUp) : () -> {};
  }
}

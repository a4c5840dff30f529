package io.noticedb.tc;

import io.noticedb.api.CannotOpenException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.dc.Batch;
import io.noticedb.api.dc.Clear;
import io.noticedb.api.dc.DataComponent;
import io.noticedb.api.dc.Handshake;
import io.noticedb.api.dc.Progress;
import io.noticedb.api.dc.Session;
import io.noticedb.recovery.Home;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the DC up to date: attaches, resends from the log what the DC lacks, ships new commits from
 * the version table, and truncates the log. One thread may step.
 *
 * <p>Invariants:
 *
 * <ol>
 *   <li>The DC gets a commit only when that is durable, so the DC is never ahead of the log.
 *   <li>The DC gets a commit only when no open snapshot is older, since it keeps one value per key.
 *   <li>The log keeps every commit after the DC's checkpoint, since applied is not durable.
 * </ol>
 *
 * <p>After any failure but a full disk, the session is dropped. The next one fences it, so a batch
 * that is still on its way can never undo a later write.
 */
final class Shipper {
  static final String BEFORE_APPLY = "ship.before-apply";
  static final String AFTER_APPLY = "ship.after-apply";
  static final String DURING_REDO = "redo.after-apply";

  private static final Logger LOG = LoggerFactory.getLogger(Shipper.class);
  private static final long LARGEST_SHIPMENT_BYTES = 8 << 20;
  private static final Duration ATTACH_PAUSE = Duration.ofMillis(50);

  private final Parts parts;
  private final VersionTable table;
  private final RedoLog log;
  private final Home home;
  private final DataComponent dc;
  private @Nullable Session session;
  private Deadline nextAttach = Deadline.after(Duration.ZERO);
  private volatile Progress progress = new Progress(0, 0);

  Shipper(Parts parts, Home home, DataComponent dc) {
    this.parts = parts;
    this.table = parts.table;
    this.log = parts.log;
    this.home = home;
    this.dc = dc;
  }

  /** How much of the version table goes to the DC at a time. */
  static long shipmentBytes(TcOptions options) {
    return Math.min(LARGEST_SHIPMENT_BYTES, options.versionTableBytes() / 4 + 1);
  }

  /** What the DC last said of itself. */
  Progress progress() {
    return progress;
  }

  /**
   * Sends one shipment, or else an empty batch, which finds a DC that has restarted. Then compacts
   * what must stay.
   */
  void step() {
    sendNext();
    long bytes = table.bytes();
    parts.compaction.step();
    if (table.bytes() < bytes) {
      parts.logWorker.wake();
    }
  }

  private void sendNext() {
    try {
      if (session == null && parts.health.isReadable() && nextAttach.hasPassed()) {
        nextAttach = Deadline.after(parts.options.background() ? ATTACH_PAUSE : Duration.ZERO);
        session = attach();
      }
      if (session != null && ship(session)) {
        parts.shipWorker.wake();
      }
    } catch (CannotOpenException mismatch) {
      session = null;
      parts.link.refused(mismatch);
      parts.logWorker.wake();
    } catch (RuntimeException e) {
      if (session != null
          && e instanceof NoticeDbException refusal
          && refusal.reason() == Reason.DISK_FULL) {
        parts.dcShortOfSpace = true; // The session still serves reads. The next step ships again.
        return;
      }
      if (session != null) {
        parts.shipWorker.wake();
      }
      session = null;
      parts.link.lost(e);
    }
  }

  /** The last step: leaves a reachable DC with every commit, durably. */
  void finish() {
    try {
      if (session != null) {
        while (ship(session)) {}
        note(session.checkpoint());
      }
    } catch (NoticeDbException e) {
      LOG.warn("The DC will get the last commits at the next start: {}", e.getMessage());
    }
  }

  private Session attach() {
    Session fresh =
        dc.attach(
            new Handshake(home.id(), home.partner(), log.truncatedVersion(), log.durableVersion()));
    parts.health.checkReadable();
    if (home.partner() == null) {
      home.pairWith(fresh.dcId());
    }
    progress = fresh.start();
    parts.dcShortOfSpace = progress.shortOfSpace();
    if (progress.earliestExpiryMillis() != Long.MAX_VALUE) {
      parts.clock.resumeFrom(0); // The records may have come from another store.
    }
    parts.metrics.attachments.inc();
    parts.link.redoing();
    parts.logWorker.wake();
    redo(fresh, fresh.start().appliedVersion(), table.shipped().version);
    parts.link.attached(fresh);
    return fresh;
  }

  /** Resends the commits that neither the DC nor the version table has. */
  private void redo(Session fresh, long afterVersion, long throughVersion) {
    if (afterVersion >= throughVersion) {
      return;
    }
    LOG.info("Resending the commits after {} up to {} to the DC", afterVersion, throughVersion);
    Shipment shipment = new Shipment(parts, fresh, afterVersion);
    log.read(
        afterVersion,
        throughVersion,
        commit -> {
          long version = commit.version();
          commit.clears().forEach(range -> shipment.add(new Clear(range, version)));
          commit.writes().forEach(shipment::add);
          parts.metrics.redoneCommits.inc();
          if (version == throughVersion || shipment.heapBytes() >= shipmentBytes(parts.options)) {
            progress = shipment.send(version);
            parts.failPoints.pass(DURING_REDO);
            parts.health.checkReadable();
          }
        });
  }

  /** True if the shipment was full, so that more may be ready. */
  private boolean ship(Session current) {
    CommitLink after = table.shipped();
    long fullBytes = after.totalBytes + shipmentBytes(parts.options);
    Outgoing outgoing = new Outgoing(after, newestToShip(after), fullBytes);
    CommitLink through = outgoing.through;
    if (through.version == after.version) {
      note(current.apply(new Batch(after.version, after.version, List.of())));
      return false;
    }
    boolean full = through.totalBytes >= fullBytes;
    if (full) {
      parts.pace.set(through.totalBytes - after.totalBytes);
    }
    Progress applied;
    try {
      applied = move(current, outgoing);
    } finally {
      parts.pace.lift();
      parts.logWorker.wake();
    }
    note(applied);
    if (log.wantsCheckpointAt(through.version)) {
      note(current.checkpoint());
    }
    return full;
  }

  /**
   * Puts commits in the DC, the cache and the operands, and only then takes them out of the version
   * table.
   */
  private Progress move(Session current, Outgoing outgoing) {
    CommitLink after = outgoing.after;
    CommitLink through = outgoing.through;
    List<Version> writes = outgoing.newestWrites;
    List<Clear> clears = through.cleared.after(after.version).toList();
    if (!clears.isEmpty()) {
      table.unsettleThrough(through.version);
    }
    Shipment shipment = new Shipment(parts, current, after.version);
    clears.forEach(shipment::add);
    writes.forEach(write -> shipment.add(write.toWrite()));
    parts.failPoints.pass(BEFORE_APPLY);
    Progress applied = shipment.send(through.version);
    parts.failPoints.pass(AFTER_APPLY);
    if (parts.cache != null) {
      writes.forEach(parts.cache::refresh);
      parts.cache.clear(clears);
    }
    parts.enrolled.forEach(operands -> operands.catchUp(table, through));
    table.remove(outgoing);
    return applied;
  }

  private long newestToShip(CommitLink after) {
    long horizon = after.next == null ? after.version : parts.snapshots.horizon();
    if (horizon > log.durableVersion()) {
      parts.tendLog(RedoLog::sync);
    }
    return Math.min(horizon, log.durableVersion());
  }

  private void note(Progress latest) {
    parts.tendLog(redoLog -> redoLog.truncate(latest.checkpointVersion()));
    progress = latest;
    parts.dcShortOfSpace = latest.shortOfSpace();
  }
}

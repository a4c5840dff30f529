package io.noticedb.tc.ship;

import io.noticedb.api.CannotOpenException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.concurrent.WriteThrottle;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.Worker;
import io.noticedb.spi.Batch;
import io.noticedb.spi.Clear;
import io.noticedb.spi.DataComponent;
import io.noticedb.spi.DcProgress;
import io.noticedb.spi.DcSession;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.log.RedoLog;
import io.noticedb.tc.mvcc.Outgoing;
import io.noticedb.tc.route.DcLink;
import io.noticedb.tc.route.DcLinks;
import io.noticedb.tc.route.DcRegistry;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps one DC up to date: it attaches, resends from the log what that DC lacks, and sends it its
 * part of each shipment. Only the shipper's thread may call.
 *
 * <p>After any failure but a full disk, the session is dropped. The next one fences it, so a batch
 * that is still on its way can never undo a later write.
 *
 * <p>A DC that does not fit ends a TC that is starting, as the TC's own directory may be the wrong
 * one. Once every DC has accepted that directory, the fault is the DC's: the TC treats it as away,
 * and keeps the log, which may now be the only copy of the latest commits.
 */
public final class DcFeed {
  /** A fail point: the DC has a part of a large shipment. */
  public static final String BETWEEN_BATCHES = "ship.between-batches";

  /** A fail point: the DC has applied a shipment that was resent from the log. */
  public static final String DURING_REDO = "redo.after-apply";

  private static final Logger LOG = LoggerFactory.getLogger(DcFeed.class);
  private static final Duration ATTACH_PAUSE = Duration.ofMillis(50);

  private final TcOptions options;
  private final TcMetrics metrics;
  private final FailPoints failPoints;
  private final Health health;
  private final StoreClock clock;
  private final RedoLog log;
  private final DcRegistry registry;
  private final DcLinks links;
  private final RetentionPolicy history;
  private final WriteThrottle throttle;
  private final Worker logWorker;
  private final int number;
  private final DataComponent dc;
  private final DcLink link;
  private @Nullable DcSession session;
  private Deadline nextAttach = Deadline.after(Duration.ZERO);

  public DcFeed(
      TcOptions options,
      TcMetrics metrics,
      FailPoints failPoints,
      Health health,
      StoreClock clock,
      RedoLog log,
      DcRegistry registry,
      DcLinks links,
      RetentionPolicy history,
      WriteThrottle throttle,
      Worker logWorker,
      int number,
      DataComponent dc) {
    this.options = options;
    this.metrics = metrics;
    this.failPoints = failPoints;
    this.health = health;
    this.clock = clock;
    this.log = log;
    this.registry = registry;
    this.links = links;
    this.history = history;
    this.throttle = throttle;
    this.logWorker = logWorker;
    this.number = number;
    this.dc = dc;
    this.link = links.each.get(number);
  }

  boolean isAttached() {
    return session != null;
  }

  DcSession requireSession() {
    if (session == null) {
      throw link.unavailable();
    }
    return session;
  }

  /** Attaches, and brings the DC up to the newest commit that has left the version table. */
  void attachIfDue(long shippedVersion) {
    if (session == null && health.isReadable() && nextAttach.hasPassed()) {
      try {
        session = attach(shippedVersion);
      } catch (RuntimeException e) {
        fail(e);
      }
      nextAttach = Deadline.after(options.background() ? ATTACH_PAUSE : Duration.ZERO);
    }
  }

  /** Sends an empty batch, which detects a restarted DC and returns its checkpoint version. */
  boolean probe(long version) {
    return apply(current -> current.apply(emptyBatch(version)));
  }

  private Batch emptyBatch(long version) {
    return new Batch(version, version, List.of(), List.of(), List.of(), history.current());
  }

  /** False if the DC may lack some of its part. */
  boolean send(Outgoing outgoing, List<Clear> clears) {
    if (link.progress.appliedVersion() >= outgoing.through.version) {
      return probe(outgoing.through.version); // Another DC has failed this shipment before.
    }
    return apply(
        current -> {
          Shipment shipment = newShipment(current, outgoing.after.version);
          if (shipment.needsEachCommit()) {
            outgoing.forEachCommit(
                (commit, previous) -> {
                  shipment.beginCommit(
                      commit.version, commit.timeMillis, commit.cleared.after(previous).toList());
                  commit.writes.forEach(write -> shipment.add(write.toWrite()));
                });
          } else {
            clears.forEach(shipment::add);
            outgoing.forEachNewestWrite(write -> shipment.add(write.toWrite()));
          }
          return shipment.send(outgoing.through.version);
        });
  }

  void checkpoint() {
    call(DcSession::checkpoint);
  }

  private boolean apply(Function<DcSession, DcProgress> batches) {
    boolean applied = call(batches);
    if (applied) {
      link.shippingFailure = null;
    }
    return applied;
  }

  private boolean call(Function<DcSession, DcProgress> call) {
    try {
      if (session != null) {
        DcSession current = session;
        link.note(link.timed(() -> call.apply(current)));
        return true;
      }
    } catch (RuntimeException e) {
      fail(e);
    }
    return false;
  }

  private void fail(RuntimeException failure) {
    if (failure instanceof CannotOpenException mismatch) {
      session = null;
      if (!links.isHandshakeDone()) {
        health.refuseDc(mismatch);
      }
      link.refused(mismatch);
      logWorker.wake();
    } else if (session != null
        && failure instanceof NoticeDbException refusal
        && refusal.reason() == Reason.DISK_FULL) {
      link.shortOfSpace = true; // The session still serves reads. The next step ships again.
    } else {
      if (session != null) {
        links.wakeShipper();
        if (!(failure instanceof NoticeDbException known
            && known.reason() == Reason.DC_UNAVAILABLE)) {
          link.shippingFailure = Objects.toString(failure.getMessage(), failure.toString());
        }
      }
      session = null;
      link.lost(failure);
    }
  }

  private Shipment newShipment(DcSession to, long afterVersion) {
    return new Shipment(batch -> sendBatch(to, batch), link.range, afterVersion, history.current());
  }

  private DcProgress sendBatch(DcSession to, Batch batch) {
    DcProgress progress = to.apply(batch);
    throttle.renew();
    metrics.shippedBatches.inc();
    metrics.shippedWrites.inc(batch.writes().size());
    if (batch.throughVersion() == batch.afterVersion()) {
      failPoints.pass(BETWEEN_BATCHES); // Only a shipment's last batch moves the version.
    }
    return progress;
  }

  private DcSession attach(long shippedVersion) {
    DcSession fresh =
        dc.attach(log.segments.handshake(registry.idOf(number), log.durableVersion()));
    health.checkReadable();
    if (log.segments.gaps.contains(fresh.start().appliedVersion())) {
      throw Reason.COMPONENT_MISMATCH.exception(
          "%s has version %s, which this TC never gave out, so it comes from another copy of the store; put back the directories of one copy"
              .formatted(link, fresh.start().appliedVersion()));
    }
    registry.register(number, fresh.dcId());
    link.note(fresh.start());
    if (fresh.start().earliestExpiryMillis() != Long.MAX_VALUE) {
      clock.resumeFrom(0); // The records may have come from another store.
    }
    if (options.keepsHistory()) {
      link.note(
          fresh.apply(emptyBatch(fresh.start().appliedVersion()))); // It begins before any commit.
    }
    metrics.attachments.inc();
    link.redoing();
    logWorker.wake();
    redo(fresh, fresh.start().appliedVersion(), shippedVersion);
    link.attached(fresh);
    return fresh;
  }

  /** Resends the commits that neither the DC nor the version table has. */
  private void redo(DcSession fresh, long afterVersion, long throughVersion) {
    if (afterVersion >= throughVersion) {
      return;
    }
    LOG.info("Resending the commits after {} up to {} to {}", afterVersion, throughVersion, link);
    Shipment shipment = newShipment(fresh, afterVersion);
    long fullBytes = ShippingPolicy.shipmentBytes(options);
    log.segments.read(
        afterVersion,
        throughVersion,
        commit -> {
          long version = commit.version();
          shipment.beginCommit(
              version,
              commit.timeMillis(),
              commit.clears().stream().map(range -> new Clear(range, version)).toList());
          commit.writes().forEach(shipment::add);
          metrics.redoneCommits.inc();
          if (version == throughVersion || shipment.heapBytes() >= fullBytes) {
            link.note(shipment.send(version));
            failPoints.pass(DURING_REDO);
            health.checkReadable();
          }
        });
  }
}

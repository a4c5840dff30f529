package io.noticedb.tc.ship;

import io.noticedb.api.CannotOpenException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.UnavailableException;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.Worker;
import io.noticedb.spi.Batch;
import io.noticedb.spi.DcSession;
import io.noticedb.spi.LostData;
import io.noticedb.spi.Retention;
import io.noticedb.spi.Tick;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.base.TcStatus;
import io.noticedb.tc.log.LogRetention;
import io.noticedb.tc.log.RedoLog;
import io.noticedb.tc.mvcc.CommitLink;
import io.noticedb.tc.route.DcLink;
import io.noticedb.tc.route.DcLinks;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps one DC up to date: it attaches, sends from the log what that DC lacks, and then sends its
 * {@link Backlogs backlog}. One thread steps it. Others get the DC between two shipments.
 *
 * <p>After any failure but a full disk, the session is dropped. The next one fences it, so a batch
 * that is still on its way can never undo a later write.
 *
 * <p>A DC that does not fit ends a TC that is starting, as the TC's own directory may be the wrong
 * one, unless the DC is plainly the one that has lost data. Once the TC serves, the fault is always
 * the DC's: the TC treats it as away, and keeps the log, which may be the only copy of some
 * commits.
 */
public final class DcFeed {
  /** A fail point: the DC has a part of a large shipment. */
  public static final String BETWEEN_BATCHES = "ship.between-batches";

  /** A fail point: the DC has applied a shipment that was resent from the log. */
  public static final String DURING_REDO = "redo.after-apply";

  private static final Logger LOG = LoggerFactory.getLogger(DcFeed.class);
  private static final Duration ATTACH_PAUSE = Duration.ofMillis(50);

  /** What all the feeds of a TC work with. */
  public record Sources(
      TcOptions options,
      TcMetrics metrics,
      FailPoints failPoints,
      Health health,
      StoreClock clock,
      RedoLog log,
      LogRetention retention,
      DcLinks links,
      Backlogs backlogs,
      RetentionPolicy history,
      ShippingPolicy policy,
      Worker logWorker) {}

  public final DcLink link;
  private final Sources tc;
  private final Backlogs backlogs;

  /** Fair, so that neither shipping nor a move shuts out the other. */
  private final ReentrantLock lock = new ReentrantLock(true);

  private volatile @Nullable Attachment attachment;
  private volatile boolean checkpointWanted;

  private Deadline nextAttach = Deadline.after(Duration.ZERO);

  DcFeed(DcLink link, Sources tc) {
    this.link = link;
    this.tc = tc;
    this.backlogs = tc.backlogs;
  }

  /** Attaches if need be, and brings a DC that cannot be read back in step. */
  void attachIfDue() {
    if (!link.isAttached() && tc.health.isReadable()) {
      locked(
          () -> {
            if (attachment == null && nextAttach.hasPassed()) {
              nextAttach = Deadline.after(tc.options.background() ? ATTACH_PAUSE : Duration.ZERO);
              attach();
            }
            Attachment dc = attachment;
            if (dc != null) {
              catchUp(dc);
            }
          });
    }
  }

  /**
   * Sends about one shipment of the backlog. With none it sends an empty batch, which finds out
   * about a restart or a checkpoint. True if more may be waiting.
   */
  boolean send() {
    AtomicBoolean full = new AtomicBoolean();
    locked(
        () -> {
          Attachment dc = attachment;
          Backlogs.Due due = dc == null || !link.isAttached() ? null : backlogs.take(link);
          if (dc != null && due != null) {
            send(dc, due);
            full.set(due.spanBytes() >= tc.policy.shipmentBytes);
            if (checkpointWanted
                || (!due.parts().isEmpty() && tc.retention.wantsCheckpointOf(link.progress))) {
              checkpointWanted = false;
              dc.checkpoint();
            }
          }
        });
    if (!full.get() && link.credit.isLimited()) {
      link.credit.lift();
      tc.logWorker.wake();
    }
    return full.get();
  }

  /** Sends the whole backlog, if the DC takes it. */
  void sendAll() {
    while (send()) {}
  }

  /** Has the next {@link #send} end with a checkpoint. Any thread may call. */
  void askForCheckpoint() {
    checkpointWanted = true;
  }

  /**
   * Gives {@code work} the DC between two shipments, and returns what that does.
   *
   * @throws io.noticedb.api.UnavailableException if the DC cannot be read, or stays busy
   */
  public <T> T betweenShipments(Duration timeout, Function<Attachment, T> work) {
    try {
      if (!lock.tryLock(timeout.toNanos(), TimeUnit.NANOSECONDS)) {
        throw Reason.DC_UNAVAILABLE.exception(link + " is slow to take its commits; try again");
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw Reason.INTERRUPTED.exception("interrupted while waiting for " + link, e);
    }
    try {
      Attachment dc = attachment;
      if (dc == null || !link.isAttached()) {
        throw link.unavailable();
      }
      return work.apply(dc);
    } finally {
      lock.unlock();
    }
  }

  /** Finds out how the DC stands now, unless it is busy for longer than the TC's time-out. */
  public void probe() {
    try {
      betweenShipments(tc.options.timeout(), dc -> send());
    } catch (UnavailableException e) {
      LOG.debug("{} was not asked how it stands: {}", link, e.getMessage());
    }
  }

  /** Ends the DC's incoming ranges, whether they are now its own or are given up. */
  public void endIncoming() {
    Attachment dc = attachment;
    if (dc != null) {
      dc.forgetLoaded();
    }
    link.incoming = List.of();
  }

  /** Has a transfer to this DC begin again. Call it from {@link #betweenShipments}. */
  void restartIncoming() {
    Attachment dc = attachment;
    attachment = dc == null ? null : dc.withNothingLoaded();
  }

  /** Call once the DC has left the layout. */
  void end() {
    link.leave();
    link.credit.lift();
  }

  private void locked(Runnable work) {
    lock.lock();
    try {
      if (!link.hasLeft()) {
        work.run();
      }
    } catch (RuntimeException e) {
      fail(e);
    } finally {
      lock.unlock();
    }
  }

  private void send(Attachment dc, Backlogs.Due due) {
    long beganNanos = System.nanoTime();
    try {
      Shipment shipment = newShipment(dc, due.after().version);
      boolean full = due.spanBytes() >= tc.policy.shipmentBytes;
      boolean alone = tc.links.each().size() == 1;
      if (full && alone) {
        tc.policy.beginFullShipment(link.credit, due.spanBytes());
        tc.logWorker.wake();
      }
      due.parts().forEach(shipment::add);
      if (full && !alone) {
        tc.policy.beginFullShare(link.credit, shipment.heapBytes(), due.spanBytes(), due.through());
        tc.logWorker.wake();
      }
      shipment.send(due.through().version);
      link.shippingFailure = null;
      link.currentNanos = beganNanos;
    } finally {
      backlogs.done(link, dc.appliedVersion());
    }
  }

  private Shipment newShipment(Attachment dc, long afterVersion) {
    Retention retention = holdsRecords() ? tc.history.current() : tc.history.forEmptyDc();
    return new Shipment(batch -> sendBatch(dc, batch), dc.keys(), afterVersion, retention);
  }

  private boolean holdsRecords() {
    return !tc.links.layout().wholeRangesOf(link.number).isEmpty();
  }

  private void sendBatch(Attachment dc, Batch batch) {
    dc.apply(batch);
    link.credit.renew();
    tc.metrics.shippedWrites.inc(batch.writes().size());
    if (batch.throughVersion() > batch.afterVersion()) {
      tc.metrics.shippedBatches.inc();
    } else if (!batch.writes().isEmpty() || !batch.clears().isEmpty()) {
      tc.metrics.shippedBatches.inc();
      tc.failPoints.pass(BETWEEN_BATCHES); // Only a shipment's last batch moves the version.
    }
  }

  private void fail(RuntimeException failure) {
    if (link.hasLeft()) {
      return;
    }
    boolean hadSession = attachment != null;
    if (failure instanceof CannotOpenException mismatch) {
      attachment = null;
      refuse(mismatch);
    } else if (hadSession
        && failure instanceof NoticeDbException refusal
        && refusal.reason() == Reason.DISK_FULL) {
      link.shortOfSpace = true; // The session still serves reads. The next step ships again.
    } else {
      if (hadSession && link.isAttached()) {
        link.wake.run();
        if (!(failure instanceof NoticeDbException known
            && known.reason() == Reason.DC_UNAVAILABLE)) {
          link.shippingFailure = Objects.toString(failure.getMessage(), failure.toString());
        }
      }
      attachment = null;
      link.lost(failure);
    }
    tc.logWorker.wake();
  }

  /** A replica can fill an empty DC from its peers, and any TC can serve from the other DCs. */
  private void refuse(CannotOpenException mismatch) {
    boolean starting = !tc.links.isHandshakeDone();
    if (starting && !LostData.isCauseOf(mismatch)) {
      tc.health.refuseDc(mismatch);
    }
    link.refused(mismatch);
    if (starting
        && !tc.options.isReplica()
        && tc.links.each().stream().allMatch(it -> it.state() == TcStatus.DcState.REFUSED)) {
      tc.health.refuseDc(mismatch);
    }
  }

  private void attach() {
    RedoLog log = tc.log;
    DcSession fresh =
        link.dc.attach(
            tc.links.layout().handshake(link.number, log.segments, log.durableVersion()));
    tc.health.checkReadable();
    long appliedVersion = fresh.start().appliedVersion();
    if (log.segments.gaps.contains(appliedVersion)) {
      throw Reason.COMPONENT_MISMATCH.exception(
          "%s has version %s, which this TC never gave out, so it comes from another copy of the store; put back the directories of one copy"
              .formatted(link, appliedVersion));
    }
    tc.links.register(link, fresh.dcId());
    link.note(fresh.start());
    if (fresh.start().earliestExpiryMillis() != Long.MAX_VALUE) {
      tc.clock.resumeFrom(0); // The records may have come from another store.
    }
    Attachment dc = new Attachment(fresh, link, tc.links, this::fail);
    if (tc.options.keepsHistory()) {
      newShipment(dc, appliedVersion).send(appliedVersion); // The history begins before any commit.
    }
    tc.metrics.attachments.inc();
    attachment = dc;
    link.redoing();
    tc.logWorker.wake();
  }

  /** Joins only once little is left, since the version table then waits for this DC. */
  private void catchUp(Attachment dc) {
    if (dc.appliedVersion() < backlogs.sent().version && holdsRecords()) {
      LOG.info("Resending the commits after {} to {}", dc.appliedVersion(), link);
    }
    while (!backlogs.isInStep(link) && redo(dc, backlogs.sent()) >= tc.policy.shipmentBytes) {}
    redo(dc, backlogs.join(link));
    backlogs.offer(link, dc.session);
  }

  /** Sends the commits that the DC lacks up to one, and returns about their size. */
  private long redo(Attachment dc, CommitLink through) {
    long afterVersion = dc.appliedVersion();
    if (afterVersion >= through.version) {
      return 0;
    }
    Shipment shipment = newShipment(dc, afterVersion);
    if (dc.keys().ranges(held -> held).isEmpty()) {
      Tick tick = new Tick(through.version, through.timeMillis);
      shipment.add(new Part(through, List.of(), List.of(), List.of(tick)));
      shipment.send(through.version);
      return 0;
    }
    long bytes =
        shipment.sendFromLog(
            tc.log.segments,
            through.version,
            tc.policy.shipmentBytes,
            last -> {
              if (dc.appliedVersion() > afterVersion) {
                tc.failPoints.pass(DURING_REDO);
              }
              tc.health.checkReadable();
              if (tc.links.each().size() > 1) {
                tc.policy.beginCatchUp(link.credit, shipment.heapBytes());
                tc.logWorker.wake();
              }
            });
    tc.metrics.redoneCommits.inc(
        through.version
            - afterVersion
            - tc.log.segments.gaps.countBetween(afterVersion, through.version));
    tc.failPoints.pass(DURING_REDO);
    return bytes;
  }
}

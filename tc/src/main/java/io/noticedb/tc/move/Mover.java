package io.noticedb.tc.move;

import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.ResourceExhaustedException;
import io.noticedb.api.UnavailableException;
import io.noticedb.api.UnimplementedException;
import io.noticedb.recovery.FailPoints;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.route.DcLayout;
import io.noticedb.tc.route.DcLink;
import io.noticedb.tc.route.DcLinks;
import io.noticedb.tc.ship.Attachment;
import io.noticedb.tc.ship.Backlogs;
import io.noticedb.tc.ship.Feeds;
import java.time.Duration;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs one {@link Transfer} at a time, and tidies up after it. One thread steps, and any may do the
 * rest.
 *
 * <ol>
 *   <li>The DC is stored as unsettled, and is handed the ranges' commits beside their owner.
 *   <li>It is given the records, and takes a checkpoint. It then learns a new epoch, which no copy
 *       of it without the records has.
 *   <li>The layout is stored with the new owner, which is the moment that the change takes effect.
 *   <li>Each unsettled DC learns the new epoch, drops the keys that are not its own, and takes a
 *       checkpoint. One that is left without keys leaves the layout.
 * </ol>
 *
 * <p>A transfer is not stored. After a crash of the TC, step 4 thus ends it, whichever way it went.
 */
public final class Mover {
  /** A fail point: the DC has a part of its new ranges. */
  public static final String AFTER_PIECE = "move.after-piece";

  /** A fail point: the DC has all, durably, and the keys have their old owner. */
  public static final String BEFORE_SWITCH = "move.before-switch";

  /** A fail point: the layout is the new one, and the old owner still has its copy. */
  public static final String AFTER_SWITCH = "move.after-switch";

  private static final Logger LOG = LoggerFactory.getLogger(Mover.class);

  /** Outlasts the restart of a DC. */
  private static final Duration LONGEST_STALL = Duration.ofMinutes(1);

  /** How long the DC's commits wait for pieces at a time. */
  private static final Duration RUN = Duration.ofMillis(30);

  /** While commits are being made, a move rests this many times as long as it has run. */
  private static final int PAUSE_FACTOR = 8;

  private static final Duration LONGEST_PAUSE = Duration.ofMillis(500);
  private static final Duration LONGEST_WAIT_FOR_DC = Duration.ofSeconds(1);

  private final TcOptions options;
  private final TcMetrics metrics;
  private final FailPoints failPoints;
  private final Health health;
  private final VersionTable table;
  private final LongSupplier seedVersion;
  private final DcLinks links;
  private final Backlogs backlogs;
  private final Feeds feeds;
  private final Runnable afterChange;
  private final Runnable wake;
  private final ReentrantLock lock = new ReentrantLock(true);
  private volatile @Nullable Transfer current;
  private volatile @Nullable Transfer latest;
  private String lastCause = "";
  private long seenVersion;

  /** Runs {@code afterChange} once DCs may have joined or left, and {@code wake} for a step. */
  public Mover(
      TcOptions options,
      TcMetrics metrics,
      FailPoints failPoints,
      Health health,
      VersionTable table,
      LongSupplier seedVersion,
      DcLinks links,
      Backlogs backlogs,
      Feeds feeds,
      Runnable afterChange,
      Runnable wake) {
    this.options = options;
    this.metrics = metrics;
    this.failPoints = failPoints;
    this.health = health;
    this.table = table;
    this.seedVersion = seedVersion;
    this.links = links;
    this.backlogs = backlogs;
    this.feeds = feeds;
    this.afterChange = afterChange;
    this.wake = wake;
    metrics.gauge("tc.layout.changing", () -> current == null ? 0 : 1);
    metrics.gauge(
        "tc.layout.loaded-bytes", () -> underWay().map(LayoutChange::loadedBytes).orElse(0L));
  }

  public Optional<LayoutChange> underWay() {
    return Optional.ofNullable(current)
        .map(transfer -> transfer.change)
        .filter(it -> !it.hasEnded());
  }

  /** The change under way or, if there is none, the last. */
  Optional<Transfer> latest() {
    return Optional.ofNullable(latest);
  }

  /** Decides on a change while none is under way, and the layout stands still. */
  LayoutChange decide(Supplier<LayoutChange> decision) {
    if (!links.each().stream().allMatch(DcLink::wasTried)) {
      throw Reason.DC_UNAVAILABLE.exception("the TC is starting; try again");
    }
    try {
      if (!lock.tryLock(options.timeout().toNanos(), TimeUnit.NANOSECONDS)) {
        throw Reason.DC_UNAVAILABLE.exception(
            "a DC is still at work on the last change; try again");
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw Reason.INTERRUPTED.exception("interrupted while waiting to change the layout", e);
    }
    try {
      NoticeDbException refusal = health.commitRefusal();
      if (refusal != null) {
        throw refusal;
      }
      Transfer running = current;
      if (running != null && !running.change.hasEnded()) {
        throw Reason.CONDITION_FAILED.exception(
            running.change + " is under way; wait for it to end");
      } else if (running != null) {
        end(running);
      }
      return decision.get();
    } finally {
      lock.unlock();
      wake.run();
    }
  }

  /** For {@link #decide}. */
  void change(UnaryOperator<DcLayout> change) {
    links.change(change);
    afterChange.run();
  }

  /** For {@link #decide}. */
  LayoutChange begin(Transfer transfer) {
    DcLink link = transfer.feed.link;
    change(layout -> layout.unsettling(link.number));
    link.incoming = transfer.change.ranges;
    transfer.routedAfter = backlogs.sent().version;
    lastCause = "nothing has come";
    current = transfer;
    latest = transfer;
    LOG.info("Beginning {}", transfer.change);
    return transfer.change;
  }

  /** Does a piece of work, and returns whether there is more to come. */
  public boolean step() {
    if (!links.isHandshakeDone()) {
      return false;
    }
    long beganNanos = System.nanoTime();
    Transfer transfer;
    boolean advanced = false;
    lock.lock();
    try {
      transfer = current;
      if (transfer == null) {
        settleAll();
      } else {
        advanced = advance(transfer);
      }
    } finally {
      lock.unlock();
    }
    if (transfer != null && advanced && options.background()) {
      restAfter(transfer, System.nanoTime() - beganNanos);
      wake.run();
    }
    return current != null;
  }

  /** Fails the change under way, as the TC closes. */
  public void close() {
    underWay().ifPresent(change -> change.fail(Health.closed()));
  }

  /** Keys that cannot be read are urgent, and a move is not. */
  private void restAfter(Transfer transfer, long ranNanos) {
    long before = seenVersion;
    seenVersion = table.visible().version;
    if (transfer.change.kind == LayoutChange.Kind.MOVE && seenVersion != before) {
      Deadline end =
          Deadline.after(
              Duration.ofNanos(Math.min(PAUSE_FACTOR * ranNanos, LONGEST_PAUSE.toNanos())));
      while (!end.hasPassed()) { // The step's own wake-up may have left a permit.
        LockSupport.parkNanos(end.remaining().toNanos());
      }
    }
  }

  private boolean advance(Transfer transfer) {
    Transfer.Progress progress = Transfer.Progress.WAITING;
    try {
      progress = transfer.feed.betweenShipments(LONGEST_WAIT_FOR_DC, dc -> run(transfer, dc));
    } catch (UnavailableException e) {
      lastCause = String.valueOf(e.getMessage());
    } catch (NoticeDbException e) {
      transfer.change.fail(e);
    }
    NoticeDbException refusal = health.commitRefusal();
    if (progress == Transfer.Progress.COMPLETE) {
      succeed(transfer);
    } else if (refusal != null) {
      transfer.change.fail(refusal);
    } else if (transfer.change.sinceProgress().compareTo(LONGEST_STALL) > 0) {
      transfer.change.fail(
          Reason.CONDITION_FAILED.exception(
              "%s has stalled: %s".formatted(transfer.change, lastCause)));
    }
    if (progress != Transfer.Progress.COMPLETE && transfer.change.hasEnded()) {
      end(transfer);
    }
    return progress == Transfer.Progress.ADVANCED;
  }

  private Transfer.Progress run(Transfer transfer, Attachment dc) {
    // No commit will bring the records of a seed, so the DC must not take them for too new.
    long least = Math.max(transfer.routedAfter, seedVersion.getAsLong());
    if (transfer.change.hasEnded() || dc.appliedVersion() < least) {
      return Transfer.Progress.WAITING;
    }
    transfer.beginIfNew(dc);
    Deadline end = Deadline.after(options.background() ? RUN : Duration.ZERO);
    Transfer.Progress progress;
    do {
      checkHasRoom(transfer.feed.link);
      progress = transfer.change.hasEnded() ? Transfer.Progress.WAITING : transfer.advance(dc);
      if (progress == Transfer.Progress.ADVANCED) {
        transfer.change.noteProgress();
        failPoints.pass(AFTER_PIECE);
      }
      transfer.beginIfNew(dc);
    } while (progress == Transfer.Progress.ADVANCED && !end.hasPassed());
    if (progress == Transfer.Progress.COMPLETE) {
      dc.checkpoint();
      links.change(DcLayout::inNextEpoch);
      dc.tellEpoch();
      failPoints.pass(BEFORE_SWITCH);
      DcLayout.Owner owner = new DcLayout.Owner(transfer.feed.link.number, false);
      links.change(
          layout -> layout.requiringEpochOf(owner.dc()).giving(transfer.change.ranges, owner));
      transfer.feed.endIncoming();
      failPoints.pass(AFTER_SWITCH);
    }
    return progress;
  }

  private static void checkHasRoom(DcLink link) {
    String memoryFull = link.whyMemoryIsFull();
    if (memoryFull != null) {
      throw Reason.CONDITION_FAILED.exception(memoryFull);
    }
    if (link.shortOfSpace) {
      throw Reason.DISK_FULL.exception(
          "the disk of %s is nearly full; make room on it".formatted(link));
    }
  }

  /** Its caller hears of it only after the old owner has had the chance to leave. */
  private void succeed(Transfer transfer) {
    (transfer.change.kind == LayoutChange.Kind.MOVE ? metrics.moves : metrics.rebuilds).inc();
    LOG.info("Finished {}", transfer.change);
    try {
      settleAll();
    } finally {
      current = null;
      transfer.change.succeed();
    }
  }

  private void end(Transfer failed) {
    failed.feed.endIncoming();
    current = null;
    metrics.failedChanges.inc();
    try {
      failed.change.await(Duration.ZERO);
    } catch (NoticeDbException cause) {
      LOG.warn("Giving up {}: {}", failed.change, cause.getMessage());
    }
  }

  private void settleAll() {
    for (DcLink link : links.each()) {
      if (!links.layout().dc(link.number).settled() && health.takesCommits()) {
        try {
          settle(link);
        } catch (UnavailableException | ResourceExhaustedException | UnimplementedException e) {
          LOG.debug("{} will be settled later: {}", link, e.getMessage());
        }
      }
    }
  }

  private void settle(DcLink link) {
    boolean leaves = links.layout().rangesOf(link.number).isEmpty();
    long epoch = links.layout().epoch();
    if (!leaves || !link.isAway()) {
      feeds
          .of(link)
          .betweenShipments(
              LONGEST_WAIT_FOR_DC,
              dc -> {
                dc.dropStrays();
                dc.checkpoint();
                return true;
              });
    }
    UUID id = links.layout().dc(link.number).id();
    DcLayout.Dc settled = new DcLayout.Dc(link.number, id, link.address, epoch, true);
    change(layout -> leaves ? layout.without(link.number) : layout.with(settled));
    if (leaves) {
      LOG.info("The DC at {} has no keys, and has left the store", link.address);
    }
  }
}

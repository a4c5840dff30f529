package io.noticedb.tc;

import io.noticedb.concurrent.Burst;
import io.noticedb.recovery.Activity;
import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.Worker;
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.base.TcStatus;
import io.noticedb.tc.commit.CommitQueue;
import io.noticedb.tc.commit.Reaper;
import io.noticedb.tc.log.RedoLog;
import io.noticedb.tc.move.LayoutChanges;
import io.noticedb.tc.move.Mover;
import io.noticedb.tc.mvcc.Snapshots;
import io.noticedb.tc.route.DcLink;
import io.noticedb.tc.route.DcLinks;
import io.noticedb.tc.ship.Feeds;
import io.noticedb.tc.ship.Shipper;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;

/** Runs the TC's background work: on threads, or in a simulation one step at a time. */
record BackgroundTasks(
    TcOptions options,
    StoreClock clock,
    Snapshots snapshots,
    RedoLog log,
    DcLinks links,
    CommitQueue commits,
    Shipper shipper,
    Feeds feeds,
    Reaper reaper,
    Mover mover,
    LayoutChanges changes,
    Watches watches,
    List<Worker> logWorkers,
    Worker shipWorker,
    Worker moveWorker,
    Worker housekeeper,
    Activity activity) {

  void start() {
    if (options.background()) {
      shipWorker.start(
          () -> {
            shipper.step();
            reaper.step(ownLinks());
            if (shipper.isBehind() || reaper.isDueWithin(Activity.IDLE_PERIOD)) {
              activity.note();
            }
          });
      feeds.start();
      moveWorker.start(this::changeLayout);
      logWorkers.forEach(worker -> worker.start(() -> Burst.run(commits::step)));
      housekeeper.start(this::keepHouse);
      watches.start();
    }
  }

  void step(BackgroundTask task) {
    switch (task) {
      case COMMIT -> commits.step();
      case ORDER -> commits.stepOrder();
      case SHIP -> shipper.step();
      case MOVE -> changeLayout();
      case REAP -> {
        reaper.step(ownLinks());
        commits.step();
      }
      case KEEP_HOUSE -> {
        keepHouse();
        watches.step();
      }
    }
  }

  List<Alarm> alarms() {
    return Stream.of(
            Stream.concat(logWorkers.stream(), Stream.of(shipWorker, moveWorker, housekeeper))
                .flatMap(worker -> worker.alarm().stream()),
            watches.alarm().stream(),
            feeds.alarms())
        .flatMap(Function.identity())
        .toList();
  }

  /** Ends the threads, and brings a reachable DC up to date. */
  void finish() {
    mover.close();
    if (!options.background()) {
      shipper.finish();
      return;
    }
    Duration timeout = options.timeout();
    logWorkers.forEach(worker -> worker.stop(timeout));
    moveWorker.stop(timeout);
    housekeeper.stop(timeout);
    watches.stop(timeout);
    boolean connecting =
        links.each().size() == 1 && links.worst().state() == TcStatus.DcState.CONNECTING;
    shipWorker.stopAfter(shipper::finish, connecting ? Duration.ZERO : timeout);
  }

  /** The DCs that the shipper's thread feeds. */
  private List<DcLink> ownLinks() {
    return feeds.withoutThreads().stream().map(feed -> feed.link).toList();
  }

  private void changeLayout() {
    if (mover.step()) {
      activity.note();
    } else {
      changes.rebuildIfNeeded();
    }
  }

  private void keepHouse() {
    snapshots.expireAbandoned();
    log.maintain();
    if (reaper.hasWorkAhead() && clock.saveIfDue()) {
      activity.note();
    }
  }
}

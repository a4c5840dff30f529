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
import io.noticedb.tc.mvcc.Snapshots;
import io.noticedb.tc.route.DcLinks;
import io.noticedb.tc.ship.Shipper;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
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
    Reaper reaper,
    Watches watches,
    Worker logWorker,
    Worker shipWorker,
    Worker housekeeper,
    Activity activity) {

  void start() {
    if (options.background()) {
      shipWorker.start(
          () -> {
            shipper.step();
            reaper.step();
            if (shipper.isBehind() || reaper.isDueWithin(Activity.IDLE_PERIOD)) {
              activity.note();
            }
          });
      logWorker.start(() -> Burst.run(commits::combineIfNeeded));
      housekeeper.start(this::keepHouse);
      watches.start();
    }
  }

  void step(BackgroundTask task) {
    switch (task) {
      case COMMIT -> commits.combineIfNeeded();
      case SHIP -> shipper.step();
      case REAP -> {
        reaper.step();
        commits.combineIfNeeded();
      }
      case KEEP_HOUSE -> keepHouse();
    }
  }

  List<Alarm> alarms() {
    return Stream.of(logWorker.alarm(), shipWorker.alarm(), housekeeper.alarm(), watches.alarm())
        .flatMap(Optional::stream)
        .toList();
  }

  /** Ends the threads, and brings a reachable DC up to date. */
  void finish() {
    if (!options.background()) {
      shipper.finish();
      return;
    }
    Duration timeout = options.timeout();
    logWorker.stop(timeout);
    housekeeper.stop(timeout);
    watches.stop(timeout);
    boolean connecting = links.worst().state() == TcStatus.DcState.CONNECTING;
    shipWorker.stopAfter(shipper::finish, connecting ? Duration.ZERO : timeout);
  }

  private void keepHouse() {
    snapshots.expireAbandoned();
    log.maintain();
    if (reaper.hasWorkAhead() && clock.saveIfDue()) {
      activity.note();
    }
  }
}

package io.noticedb.tc;

import io.noticedb.recovery.Activity;
import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.Worker;
import io.noticedb.tc.base.Burst;
import io.noticedb.tc.base.TcStatus;
import io.noticedb.tc.commit.CommitQueue;
import io.noticedb.tc.commit.Committer;
import io.noticedb.tc.commit.Reaper;
import io.noticedb.tc.log.RedoLog;
import io.noticedb.tc.ship.Shipper;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Runs the TC's background work: on threads, or in a simulation one step at a time. */
final class BackgroundTasks {
  private final Parts parts;
  private final CommitQueue commits;
  private final Shipper shipper;
  private final Reaper reaper;
  private final Worker housekeeper;

  BackgroundTasks(Parts parts, CommitQueue commits, Committer committer, Shipper shipper) {
    this.parts = parts;
    this.housekeeper = new Worker("tc-housekeeper", Duration.ofMillis(100), parts.activity);
    this.commits = commits;
    this.shipper = shipper;
    this.reaper = new Reaper(parts, committer);
  }

  void start() {
    if (parts.options.background()) {
      parts.links.startShipper(
          () -> {
            shipper.step();
            reaper.step();
            if (shipper.isBehind() || reaper.isDueWithin(Activity.IDLE_PERIOD)) {
              parts.activity.note();
            }
          });
      parts.logWorker.start(() -> Burst.run(commits::leadIfNeeded));
      housekeeper.start(this::keepHouse);
      parts.watches.start();
    }
  }

  void step(BackgroundTask chore) {
    switch (chore) {
      case COMMIT -> commits.leadIfNeeded();
      case SHIP -> shipper.step();
      case REAP -> {
        reaper.step();
        commits.leadIfNeeded();
      }
      case KEEP_HOUSE -> keepHouse();
    }
  }

  List<Alarm> alarms() {
    return Stream.of(
            parts.logWorker.alarm(),
            parts.shipWorker.alarm(),
            housekeeper.alarm(),
            parts.watches.alarm())
        .flatMap(Optional::stream)
        .toList();
  }

  /** Ends the threads, and brings a reachable DC up to date. */
  void finish() {
    if (!parts.options.background()) {
      shipper.finish();
      return;
    }
    Duration patience = parts.options.timeout();
    parts.logWorker.stop(patience);
    housekeeper.stop(patience);
    parts.watches.stop(patience);
    boolean connecting = parts.links.worst().state() == TcStatus.DcState.CONNECTING;
    parts.shipWorker.stopAfter(shipper::finish, connecting ? Duration.ZERO : patience);
  }

  private void keepHouse() {
    parts.snapshots.expireAbandoned();
    parts.tendLog(RedoLog::maintain);
    if (reaper.hasWorkAhead() && parts.clock.tend()) {
      parts.activity.note();
    }
  }
}

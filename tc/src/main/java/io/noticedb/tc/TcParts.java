package io.noticedb.tc;

import io.noticedb.recovery.Activity;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.Worker;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.tc.base.DcConnector;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.LeaderState;
import io.noticedb.tc.base.RangeMap;
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.commit.Admission;
import io.noticedb.tc.commit.CommitOrder;
import io.noticedb.tc.commit.CommitQueue;
import io.noticedb.tc.commit.Committer;
import io.noticedb.tc.commit.GroupCommit;
import io.noticedb.tc.commit.Reaper;
import io.noticedb.tc.commit.Turns;
import io.noticedb.tc.log.LogRetention;
import io.noticedb.tc.log.MetadataFiles;
import io.noticedb.tc.log.RedoLog;
import io.noticedb.tc.move.LayoutChanges;
import io.noticedb.tc.move.LayoutSurvey;
import io.noticedb.tc.move.Mover;
import io.noticedb.tc.mvcc.Snapshots;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.read.CommittedState;
import io.noticedb.tc.read.PastState;
import io.noticedb.tc.route.DcLinks;
import io.noticedb.tc.ship.Backlogs;
import io.noticedb.tc.ship.DcFeed;
import io.noticedb.tc.ship.Feeds;
import io.noticedb.tc.ship.RetentionPolicy;
import io.noticedb.tc.ship.Shipper;
import io.noticedb.tc.ship.ShippingPolicy;
import io.noticedb.tc.ship.VersionGc;
import java.time.Duration;
import java.util.List;
import java.util.function.Supplier;

/** Wires the parts of a TC, each from those before it. The few calls that go back are callbacks. */
final class TcParts {
  final DataDirectory dataDir;
  private final TcMetrics metrics;
  final Health health = new Health();
  private final Activity activity = new Activity();
  private final Worker logWorker = new Worker("tc-log", Duration.ofMillis(50), activity);

  /**
   * One for each stage. The second goes on ordering, and minds deadlines, if the first is stuck.
   */
  private final List<Worker> logWorkers =
      List.of(
          logWorker,
          new Worker("tc-log-2", Duration.ofMillis(50), activity),
          new Worker("tc-log-3", Duration.ofMinutes(1)));

  private final StoreClock clock;
  final RedoLog log;
  private final VersionTable table;
  private final Snapshots snapshots;
  final DcLinks links;
  final CommittedState state;
  private final CommitQueue commits;
  final Committer committer;
  private final Shipper shipper;
  private final Watches watches;
  final BackgroundTasks tasks;
  final TcMonitor monitor;
  final ServerAccess server;
  final BackupAccess backup;
  final Replica replica;
  final LayoutAccess layout;

  TcParts(
      DataDirectory dataDir,
      RangeMap<String> addresses,
      DcConnector connector,
      TcOptions options,
      TcMetrics metrics,
      FailPoints failPoints) {
    this.dataDir = dataDir;
    this.metrics = metrics;
    var leadership = new LeaderState(options.isReplica(), this::endWorkOfTerm);
    var shipWorker = new Worker("tc-shipper", Duration.ofMillis(100), activity);
    var moveWorker = new Worker("tc-mover", Duration.ofMillis(100), activity);
    links = new DcLinks(dataDir, addresses, connector, health, shipWorker, options);
    var metadata = new MetadataFiles(dataDir, options);
    clock = metadata.clock;
    log = new RedoLog(dataDir, metadata, options, metrics, health);
    var retention = new LogRetention(dataDir, options, metadata, log);

    table = new VersionTable(log.durableVersion(), log.startMillis());
    snapshots = new Snapshots(table, clock::now, options, metrics);
    var gauges = new DcGauges(metrics, links, table);
    metrics.gauge("tc.log.gap-after-backup", () -> retention.hasGapAfterBackup() ? 1 : 0);
    state =
        new CommittedState(options, metrics, health, leadership, clock, table, snapshots, links);

    var past = new PastState(options, clock, table, snapshots, links, state);
    metrics.gauge("tc.version.oldest", past::oldestVersion);
    var history = new RetentionPolicy(options, metadata, table, snapshots, links);
    var gc = new VersionGc(options, metrics, table, snapshots, log);
    var policy = new ShippingPolicy(table, options);
    var admission =
        new Admission(options, metrics, health, leadership, table, links, gc::askForRoom);
    var groupCommit =
        new GroupCommit(
            metrics,
            failPoints,
            health,
            leadership,
            clock,
            table,
            log,
            links,
            admission,
            this::afterPublish);
    var turns = new Turns(options, snapshots, admission, logWorker::wake);
    var order =
        new CommitOrder(metrics, health, leadership, metadata, table, log, links, admission, turns);
    commits =
        new CommitQueue(
            options, metrics, health, snapshots, order, groupCommit, logWorkers, activity);
    committer =
        new Committer(
            options, health, leadership, metadata, table, snapshots, links, state, commits);
    Supplier<Reaper> reapers =
        () ->
            new Reaper(
                options,
                metrics,
                health,
                leadership,
                clock,
                table,
                links,
                committer,
                policy.shipmentBytes);
    var backlogs = new Backlogs(table, links, policy);
    var feeds =
        new Feeds(
            new DcFeed.Sources(
                options,
                metrics,
                failPoints,
                health,
                clock,
                log,
                retention,
                links,
                backlogs,
                history,
                policy,
                logWorker),
            activity,
            reapers);
    Runnable followLayout =
        () -> {
          feeds.followLayout();
          gauges.followLayout();
        };
    var mover =
        new Mover(
            options,
            metrics,
            failPoints,
            health,
            table,
            metadata.installed::version,
            links,
            backlogs,
            feeds,
            followLayout,
            moveWorker::wake);
    var changes =
        new LayoutChanges(
            options, leadership, metadata, table, log, links, committer, backlogs, feeds, mover);
    layout = new LayoutAccess(new LayoutSurvey(table, links, mover), changes);
    shipper =
        new Shipper(
            options,
            metrics,
            failPoints,
            table,
            snapshots,
            log,
            retention,
            links,
            state,
            committer,
            policy,
            history,
            gc,
            logWorker,
            backlogs,
            feeds);

    long restored = metadata.restoredVersion;
    watches = new Watches(options, metrics, health, leadership, table, log, restored, activity);
    tasks =
        new BackgroundTasks(
            options,
            clock,
            snapshots,
            log,
            links,
            commits,
            shipper,
            feeds,
            reapers.get(),
            mover,
            changes,
            watches,
            logWorkers,
            shipWorker,
            moveWorker,
            new Worker("tc-housekeeper", Duration.ofMillis(100), activity),
            activity);
    monitor =
        new TcMonitor(
            dataDir, options, health, table, snapshots, log, links, shipper, tasks, mover);
    server =
        new ServerAccess(
            options,
            health,
            leadership,
            snapshots,
            links,
            state,
            past,
            committer,
            turns,
            watches,
            restored);
    backup = new BackupAccess(leadership, metadata, log, retention, links, watches, server, true);
    var source =
        new BackupAccess(leadership, metadata, log, retention, links, watches, server, false);
    var installer =
        new SnapshotInstaller(
            failPoints, metadata, table, snapshots, groupCommit, state, commits, shipper);
    replica =
        new Replica(
            dataDir,
            health,
            leadership,
            metadata,
            table,
            log,
            links,
            groupCommit,
            commits,
            shipper,
            monitor,
            installer,
            new ReadPoints(server, table, installer),
            source,
            new ReplayCheck(log, metadata.installed),
            changes);
  }

  /** Ends all transactions, brings a reachable DC up to date, and seals the log. */
  void close() {
    try (dataDir;
        log;
        clock) {
      health.close();
      commits.drain();
      snapshots.endAll(Health::closed);
      tasks.finish();
      metrics.removeGauges();
    }
  }

  /** Only the thread that stores commits may call. */
  private void afterPublish() {
    replica.readPoints().notePublished();
    activity.note();
    watches.wake();
    shipper.notePublished();
  }

  /** Ends the transactions, watches and waiting commits of a leader's term that is over. */
  private void endWorkOfTerm() {
    snapshots.endAll(LeaderState::leaderChanged);
    watches.noteTermEnded();
    logWorker.wake();
  }
}

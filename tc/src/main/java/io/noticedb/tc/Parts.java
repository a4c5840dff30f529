package io.noticedb.tc;

import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.Worker;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What the TC's read, commit and shipping paths share. */
final class Parts {
  final TcOptions options;
  final TcMetrics metrics;
  final FailPoints failPoints;
  final RedoLog log;
  final Health health = new Health();
  final Worker logWorker = new Worker("tc-log", Duration.ofMillis(50));
  final Worker shipWorker = new Worker("tc-shipper", Duration.ofMillis(100));
  final Watches watches = new Watches(this);
  final Lead lead;
  final StoreClock clock;
  final VersionTable table;
  final Snapshots snapshots;
  final Compaction compaction;
  final Timetable timetable;
  final Pace pace;
  final DcLinks links;
  final @Nullable ReadCache cache;

  /** The operands of the commits that are under way. */
  final Set<Operands> enrolled = ConcurrentHashMap.newKeySet();

  Parts(
      RedoLog log, KeyLayout layout, TcOptions options, TcMetrics metrics, FailPoints failPoints) {
    this.options = options;
    this.metrics = metrics;
    this.failPoints = failPoints;
    this.log = log;
    this.lead = new Lead(options.isReplica());
    this.clock = log.clock();
    this.table = new VersionTable(log.durableVersion());
    this.snapshots = new Snapshots(table, clock::now, options, metrics);
    this.compaction = new Compaction(this);
    this.timetable = new Timetable(table, options);
    this.pace = new Pace(table, options.clock());
    this.links = new DcLinks(layout, health, shipWorker, options.clock());
    this.cache = options.readCache() ? new ReadCache(options.readCacheBytes(), metrics) : null;
  }

  /** Whether the DCs have accepted this TC, and the version table is under its budget. */
  boolean hasRoomForCommits() {
    return links.hasShakenHands() && table.bytes() < options.versionTableBytes();
  }

  /** Makes the stored commits visible. Only the leader of a commit round may call. */
  void publish() {
    table.makeVisible();
    watches.wake();
    if (timetable.callsForStep()) {
      links.wakeShipper();
    }
  }

  /** Ends a tenure, and all that began in it. */
  void stepDown(Tenure tenure) {
    if (lead.end(tenure)) {
      snapshots.endAll(Lead::abortion);
      watches.wake();
      logWorker.wake();
    }
  }

  /** Whether any disk is too full for new data. */
  boolean isShortOfSpace() {
    return links.isShortOfSpace() || log.isShortOfSpace();
  }

  /** Writes to the log outside a commit round. A failure stops commits and is not thrown. */
  void tendLog(Consumer<RedoLog> action) {
    if (!health.hasLogFailed()) {
      try {
        action.accept(log);
      } catch (NoticeDbException e) {
        if (e.reason() != Reason.CLOSED) {
          health.failLog(e);
        }
      }
    }
  }
}

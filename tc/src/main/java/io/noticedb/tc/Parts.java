package io.noticedb.tc;

import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.recovery.Activity;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.Worker;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.KeyLayout;
import io.noticedb.tc.base.LeaderState;
import io.noticedb.tc.base.LeaderTerm;
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.commit.Operands;
import io.noticedb.tc.commit.WriteThrottle;
import io.noticedb.tc.log.RedoLog;
import io.noticedb.tc.mvcc.Snapshots;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.read.ReadCache;
import io.noticedb.tc.route.DcLinks;
import io.noticedb.tc.ship.ShippingPolicy;
import io.noticedb.tc.ship.VersionGc;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What the TC's read, commit and shipping paths share. */
public final class Parts {
  public final TcOptions options;
  public final TcMetrics metrics;
  public final FailPoints failPoints;
  public final RedoLog log;
  public final Health health = new Health();
  public final Activity activity = new Activity();
  public final Worker logWorker = new Worker("tc-log", Duration.ofMillis(50), activity);
  public final Worker shipWorker = new Worker("tc-shipper", Duration.ofMillis(100), activity);
  final Watches watches = new Watches(this);
  public final LeaderState lead;
  public final StoreClock clock;
  public final VersionTable table;
  public final Snapshots snapshots;
  public final VersionGc compaction;
  public final ShippingPolicy timetable;
  public final WriteThrottle pace;
  public final DcLinks links;
  public final @Nullable ReadCache cache;

  /** The operands of the commits that are under way. */
  public final Set<Operands> enrolled = ConcurrentHashMap.newKeySet();

  Parts(
      RedoLog log, KeyLayout layout, TcOptions options, TcMetrics metrics, FailPoints failPoints) {
    this.options = options;
    this.metrics = metrics;
    this.failPoints = failPoints;
    this.log = log;
    this.lead = new LeaderState(options.isReplica());
    this.clock = log.clock();
    this.table = new VersionTable(log.durableVersion());
    this.snapshots = new Snapshots(table, clock::now, options, metrics);
    this.compaction = new VersionGc(this);
    this.timetable = new ShippingPolicy(table, options);
    this.pace = new WriteThrottle(table, options.clock());
    this.links = new DcLinks(layout, health, shipWorker, options.clock());
    this.cache = options.readCache() ? new ReadCache(options.readCacheBytes(), metrics) : null;
  }

  /** Whether the DCs have accepted this TC, and the version table is under its budget. */
  public boolean hasRoomForCommits() {
    return links.hasShakenHands() && table.bytes() < options.versionTableBytes();
  }

  /** Makes the stored commits visible. Only the leader of a commit round may call. */
  public void publish() {
    table.makeVisible();
    activity.note();
    watches.wake();
    if (timetable.callsForStep()) {
      links.wakeShipper();
    }
  }

  /** Ends a tenure, and all that began in it. */
  public void stepDown(LeaderTerm tenure) {
    if (lead.end(tenure)) {
      snapshots.endAll(LeaderState::abortion);
      watches.wake();
      logWorker.wake();
    }
  }

  /** Whether any disk is too full for new data. */
  public boolean isShortOfSpace() {
    return links.isShortOfSpace() || log.isShortOfSpace();
  }

  /** Writes to the log outside a commit round. A failure stops commits and is not thrown. */
  public void tendLog(Consumer<RedoLog> action) {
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

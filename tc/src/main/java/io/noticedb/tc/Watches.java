package io.noticedb.tc;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.recovery.Activity;
import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.Worker;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.LeaderState;
import io.noticedb.tc.base.LeaderTerm;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.log.LogTail;
import io.noticedb.tc.log.RedoLog;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.read.PastState;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Opens and ends watches, and runs their {@link WatchRouter}. Any thread may call. A commit only
 * wakes this object's thread, and each watch reads the log for itself, so no watcher holds up a
 * writer.
 */
final class Watches {
  private final TcOptions options;
  private final TcMetrics metrics;
  private final Health health;
  private final LeaderState leadership;
  private final VersionTable table;
  private final RedoLog log;
  private final long restoredVersion;
  private final Worker notifier;
  private final WatchRouter router;
  private final AtomicBoolean termEnded = new AtomicBoolean();
  private final Set<LocalWatch> open = ConcurrentHashMap.newKeySet();

  /** The watches of backups and Raft snapshots, which count against no limit of the clients. */
  private final Set<LocalWatch> reserved = ConcurrentHashMap.newKeySet();

  Watches(
      TcOptions options,
      TcMetrics metrics,
      Health health,
      LeaderState leadership,
      VersionTable table,
      RedoLog log,
      long restoredVersion,
      Activity activity) {
    this.notifier = new Worker("tc-watches", Duration.ofMillis(100), activity);
    this.options = options;
    this.metrics = metrics;
    this.health = health;
    this.leadership = leadership;
    this.table = table;
    this.log = log;
    this.restoredVersion = restoredVersion;
    this.router = new WatchRouter(log, this::deliverableVersion);
  }

  void start() {
    notifier.start(this::step);
  }

  /** For the one thread that steps. */
  void step() {
    if (termEnded.getAndSet(false) || !health.isReadable()) {
      signalAll();
    }
    if (health.isReadable() && router.step()) {
      notifier.wake();
    }
  }

  /**
   * Watches the commits after {@code afterVersion}, or if that is null those from now on. With
   * {@code past}, the watch gives previous values.
   */
  synchronized LocalWatch open(
      KeyRange range,
      @Nullable Long afterVersion,
      @Nullable LeaderTerm term,
      @Nullable PastState past) {
    health.checkReadable();
    if (open.size() >= options.maxWatches()) {
      throw metrics.overloaded(
          "%s watches are open, which is the limit; close some".formatted(open.size()));
    }
    return openIn(open, range, afterVersion, term, past);
  }

  /** As {@link #open}, of all keys, for a backup or a Raft snapshot. */
  LocalWatch openReserved(@Nullable Long afterVersion, @Nullable LeaderTerm term) {
    health.checkReadable();
    return openIn(reserved, KeyRange.all(), afterVersion, term, null);
  }

  private LocalWatch openIn(
      Set<LocalWatch> watches,
      KeyRange range,
      @Nullable Long afterVersion,
      @Nullable LeaderTerm term,
      @Nullable PastState past) {
    long newest = table.visible().version;
    long after = afterVersion == null ? newest : afterVersion;
    if (after >= 0 && after < restoredVersion) {
      throw Reason.HISTORY_GONE.exception(
          "the store has been restored from a backup since version %s; drop what was read before, scan, then watch from that snapshot"
              .formatted(after));
    }
    if (after < 0 || after > newest) {
      throw Reason.VERSION_AHEAD.exception(
          "cannot watch after version %s, as the newest is %s; scan, then watch from that snapshot"
              .formatted(Long.toUnsignedString(after), newest));
    }
    if (past != null) {
      past.checkKeeps(after);
    }
    Consumer<LocalWatch> onClose =
        closed -> {
          if (watches.remove(closed)) {
            router.remove(closed);
          }
        };
    LocalWatch watch = new LocalWatch(this, range, log.tail(after), term, past, onClose);
    watches.add(watch);
    router.add(watch);
    notifier.wake();
    return watch;
  }

  /** Safe, so that no crash takes it back, and visible, so that a read then finds it. */
  long deliverableVersion() {
    return Math.min(log.safeVersion(), table.visible().version);
  }

  LogTail.Place routed() {
    return router.routed();
  }

  /** Whether the watches that began in a term must end. */
  boolean haveEnded(@Nullable LeaderTerm term) {
    return !health.isReadable() || leadership.hasEnded(term);
  }

  /** Throws the reason for which they must. */
  void checkOpen(@Nullable LeaderTerm term) {
    health.checkReadable();
    if (leadership.hasEnded(term)) {
      throw leadership.refusal();
    }
  }

  Optional<Alarm> alarm() {
    return notifier.alarm();
  }

  /** Commits have become visible or durable. */
  void wake() {
    if (!open.isEmpty() || !reserved.isEmpty()) {
      notifier.wake();
    }
  }

  /** Has the watches of a leader's term find out that it is over. */
  void noteTermEnded() {
    termEnded.set(true);
    notifier.wake();
  }

  /** Call once the TC refuses reads, so that the watches wake to that refusal. */
  void stop(Duration timeout) {
    notifier.stop(timeout);
    signalAll();
  }

  private void signalAll() {
    open.forEach(LocalWatch::signalIfReady);
    reserved.forEach(LocalWatch::signalIfReady);
  }
}

package io.noticedb.tc;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.Worker;
import io.noticedb.tc.base.LeaderTerm;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Tells open watches when there may be more for them. Any thread may call. A commit only wakes this
 * object's thread, and each watch reads the log for itself, so no watcher holds up a writer.
 */
final class Watches {
  private final Set<LocalWatch> open = ConcurrentHashMap.newKeySet();

  /** Those of backups and seeds, which have bounds of their own and count against no client. */
  private final Set<LocalWatch> reserved = ConcurrentHashMap.newKeySet();

  private final Worker notifier;
  private final Parts parts;

  Watches(Parts parts) {
    this.parts = parts;
    this.notifier = new Worker("tc-watches", Duration.ofMillis(100), parts.activity);
  }

  void start() {
    notifier.start(this::signalAll);
  }

  /** Watches the commits after {@code afterVersion}, or if that is null those from now on. */
  synchronized LocalWatch open(
      KeyRange range, @Nullable Long afterVersion, @Nullable LeaderTerm tenure) {
    parts.health.checkReadable();
    if (open.size() >= parts.options.maxWatches()) {
      throw parts.metrics.overloaded(
          "%s watches are open, which is the limit; close some".formatted(open.size()));
    }
    return openIn(open, range, afterVersion, tenure);
  }

  /** As {@link #open}, of all keys, for a backup or a seed. */
  LocalWatch openReserved(@Nullable Long afterVersion, @Nullable LeaderTerm tenure) {
    parts.health.checkReadable();
    return openIn(reserved, KeyRange.all(), afterVersion, tenure);
  }

  private LocalWatch openIn(
      Set<LocalWatch> watches,
      KeyRange range,
      @Nullable Long afterVersion,
      @Nullable LeaderTerm tenure) {
    long newest = parts.table.visible().version;
    long after = afterVersion == null ? newest : afterVersion;
    if (after >= 0 && after < parts.log.restoredVersion()) {
      throw Reason.HISTORY_GONE.exception(
          "the store has been restored from a backup since version %s; drop what was read before, scan, then watch from that snapshot"
              .formatted(after));
    }
    if (after < 0 || after > newest) {
      throw Reason.VERSION_AHEAD.exception(
          "cannot watch after version %s, as the newest is %s; scan, then watch from that snapshot"
              .formatted(Long.toUnsignedString(after), newest));
    }
    LocalWatch watch = new LocalWatch(parts, range, after, tenure, watches::remove);
    watches.add(watch);
    return watch;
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

  /** Call once the TC refuses reads, so that the watches wake to that refusal. */
  void stop(Duration patience) {
    notifier.stop(patience);
    signalAll();
  }

  private void signalAll() {
    open.forEach(LocalWatch::signalIfReady);
    reserved.forEach(LocalWatch::signalIfReady);
  }
}

package io.noticedb.tc;

import io.noticedb.api.KeyRange;
import io.noticedb.api.NoticeDbException;
import io.noticedb.tc.base.RangeIndex;
import io.noticedb.tc.base.Scans;
import io.noticedb.tc.log.LogTail;
import io.noticedb.tc.log.RedoLog;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Follows the log once for all watches, and wakes only those whose keys a commit touches. One
 * thread steps, and any may do the rest.
 *
 * <p>It hands over no commits, so it keeps nothing for a slow watch. It tells each watch which
 * parts of the log have nothing for it, and the watch reads the others for itself. A watch knows of
 * every commit that concerns it before {@link #routed} passes that commit.
 */
final class WatchRouter {
  private static final Logger LOG = LoggerFactory.getLogger(WatchRouter.class);

  /** The watches take turns to look for a progress mark, so that many get theirs less often. */
  private static final long NANOS_PER_TURN = 2_000_000;

  private final RedoLog log;
  private final LongSupplier deliverableVersion;
  private final Set<LocalWatch> joining = ConcurrentHashMap.newKeySet();
  private final Set<LocalWatch> leaving = ConcurrentHashMap.newKeySet();
  private volatile LogTail.Place routed = new LogTail.Place(0, 0);

  // Used only in steps.
  private final RangeIndex<LocalWatch> byKey = new RangeIndex<>();
  private final Set<LocalWatch> byTurn = new LinkedHashSet<>();
  private long turnNanos = System.nanoTime();

  /** Null while there is no watch, and after a failure. */
  private @Nullable LogTail tail;

  WatchRouter(RedoLog log, LongSupplier deliverableVersion) {
    this.log = log;
    this.deliverableVersion = deliverableVersion;
  }

  void add(LocalWatch watch) {
    joining.add(watch);
  }

  void remove(LocalWatch watch) {
    if (!joining.remove(watch)) {
      leaving.add(watch);
    }
  }

  /** How far the commits have been routed. */
  LogTail.Place routed() {
    return routed;
  }

  /** Routes a part of the log, and returns whether there may be more. */
  boolean step() {
    joining.forEach(this::join);
    leaving.forEach(this::leave);
    LogTail last = tail;
    tail = null;
    if (byTurn.isEmpty()) {
      return false;
    }
    try {
      LogTail going = last == null ? restart() : last;
      boolean advanced = route(going);
      tail = going;
      giveTurns();
      return advanced && routed.version() < deliverableVersion.getAsLong();
    } catch (NoticeDbException e) {
      // Each watch reads these commits for itself, and tells its caller if that fails too.
      LOG.debug("The commits after {} were not routed: {}", routed.version(), e.getMessage());
      for (LocalWatch watch : byTurn) {
        watch.noteTouched(routed, Long.MAX_VALUE);
        watch.signalIfReady();
      }
      return false;
    }
  }

  private void join(LocalWatch watch) {
    if (joining.remove(watch)) {
      byKey.add(watch.range, watch);
      byTurn.add(watch);
      watch.beginRouting(routed.version());
    }
  }

  private void leave(LocalWatch watch) {
    leaving.remove(watch);
    byKey.remove(watch);
    byTurn.remove(watch);
  }

  private LogTail restart() {
    LogTail fresh = log.tail(deliverableVersion.getAsLong());
    byTurn.forEach(watch -> watch.beginRouting(fresh.place().version()));
    routed = fresh.place();
    return fresh;
  }

  private boolean route(LogTail going) {
    LogTail.Place before = going.place();
    long through = deliverableVersion.getAsLong();
    if (before.version() >= through) {
      return false;
    }
    Set<LocalWatch> touched = readTouched(going, through);
    LogTail.Place after = going.place();
    touched.forEach(watch -> watch.noteTouched(before, after.version()));
    routed = after;
    touched.forEach(LocalWatch::signal);
    return !after.equals(before);
  }

  /**
   * Reads on, and returns the watches that it met. One that is met again leaves the index until the
   * read ends, so that the work is not that of the writes times the watches.
   */
  private Set<LocalWatch> readTouched(LogTail going, long throughVersion) {
    Set<LocalWatch> touched = new HashSet<>();
    List<LocalWatch> metAgain = new ArrayList<>();
    Consumer<LocalWatch> touch =
        watch -> {
          if (!touched.add(watch)) {
            metAgain.add(watch);
          }
        };
    BiConsumer<byte[], byte[]> search =
        (low, high) -> {
          int removed = metAgain.size();
          byKey.forEachMeeting(low, high, touch);
          metAgain.subList(removed, metAgain.size()).forEach(byKey::remove);
        };
    try {
      going.read(
          throughVersion,
          write -> {
            search.accept(write.key(), write.key());
            return false;
          },
          commit -> {
            for (KeyRange cleared : commit.clears()) {
              search.accept(cleared.start(), Scans.endOf(cleared));
            }
          });
    } finally {
      metAgain.forEach(watch -> byKey.add(watch.range, watch));
    }
    return touched;
  }

  private void giveTurns() {
    long due = (System.nanoTime() - turnNanos) / NANOS_PER_TURN;
    turnNanos += due * NANOS_PER_TURN;
    for (long left = Math.min(due, byTurn.size()); left > 0; left--) {
      LocalWatch watch = byTurn.iterator().next();
      byTurn.remove(watch);
      byTurn.add(watch);
      watch.signalIfReady();
    }
  }
}

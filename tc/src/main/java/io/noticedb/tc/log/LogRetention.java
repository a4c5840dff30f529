package io.noticedb.tc.log;

import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.log.Segment;
import io.noticedb.tc.base.TcOptions;
import java.time.Duration;
import java.util.List;
import java.util.NavigableMap;
import java.util.Queue;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentLinkedQueue;

/**
 * Decides how much of the redo log stays for watchers and backups once the DC no longer needs it.
 * One thread may count, and any may hold.
 */
final class LogRetention {
  /**
   * History goes once the disk has less room than this many segments, or than the history takes.
   */
  private static final int FREE_SEGMENTS = 32;

  private final DataDirectory home;
  private final TcOptions options;
  private final Queue<Long> holds = new ConcurrentLinkedQueue<>();

  /** When each segment, by its start, was first seen to be finished. A restart makes all new. */
  private final NavigableMap<Long, Long> finishedNanos = new TreeMap<>();

  LogRetention(DataDirectory home, TcOptions options) {
    this.home = home;
    this.options = options;
  }

  /** Keeps the commits after a version, whatever their age and size, until the result is run. */
  Runnable hold(long afterVersion) {
    holds.add(afterVersion);
    return () -> holds.remove(afterVersion);
  }

  long oldestHeld() {
    return holds.stream().min(Long::compare).orElse(Long.MAX_VALUE);
  }

  /**
   * How many of the oldest segments have passed out of the history, given how many are not held.
   */
  int countExpired(List<Segment> segments, int unheld) {
    long nowNanos = options.clock().getAsLong();
    finishedNanos.headMap(segments.get(0).start()).clear();
    List<Segment> finished = segments.subList(0, segments.size() - 1);
    finished.forEach(segment -> finishedNanos.putIfAbsent(segment.start(), nowNanos));
    long end = segments.get(segments.size() - 1).end();
    long usableBytes = finished.isEmpty() ? 0 : home.usableBytes();
    int count = 0;
    for (Segment segment : finished) {
      long keptBytes = end - segment.end();
      long freeBytes =
          usableBytes
              + Math.min(segment.start() - segments.get(0).start(), Long.MAX_VALUE - usableBytes);
      Duration age =
          Duration.ofNanos(nowNanos - finishedNanos.getOrDefault(segment.start(), nowNanos));
      boolean recent =
          age.compareTo(options.watchHistory()) < 0 && keptBytes < options.watchHistoryBytes();
      if ((recent || count >= unheld)
          && freeBytes > Math.max(keptBytes, FREE_SEGMENTS * options.segmentBytes())) {
        break;
      }
      count++;
    }
    return count;
  }
}

package io.noticedb.tc.log;

import io.noticedb.spi.Write;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The newest frames that a {@link LogTail} has decoded, so that the other tails need neither read
 * nor decode them. Any thread may call.
 */
final class DecodedFrames {
  /** The objects take up to twenty times as much, if each write is as short as can be. */
  private static final long CAPACITY_BYTES = 256 << 10;

  /** A larger frame is decoded by each tail, which keeps only what it wants. */
  static final long LARGEST_FRAME_BYTES = CAPACITY_BYTES / 4;

  /** Nothing in it may change, or reach a user. */
  record Decoded(long position, long end, int rawBytes, List<LoggedCommit> commits) {
    /** The commits, with copies of the wanted writes. */
    List<LoggedCommit> select(Predicate<Write> wanted) {
      List<LoggedCommit> selected = new ArrayList<>(commits.size());
      for (LoggedCommit commit : commits) {
        List<Write> writes = new ArrayList<>(0);
        for (Write write : commit.writes()) {
          if (wanted.test(write)) {
            byte[] value = write.value();
            writes.add(
                new Write(
                    write.key().clone(),
                    value == null ? null : value.clone(),
                    write.version(),
                    write.expiresAtMillis()));
          }
        }
        selected.add(
            new LoggedCommit(
                commit.version(), commit.clears(), writes, commit.names(), commit.timeMillis()));
      }
      return selected;
    }
  }

  private final Map<Long, Decoded> byPosition = new ConcurrentHashMap<>();
  private final Deque<Decoded> oldestFirst = new ArrayDeque<>();
  private long bytes;
  private volatile long end;

  @Nullable Decoded at(long position) {
    return byPosition.get(position);
  }

  /** Whether a frame is newer than all here. A tail that lags thus pushes nothing out. */
  boolean precede(long position) {
    return position >= end;
  }

  synchronized void add(Decoded frame) {
    if (precede(frame.position)) {
      end = frame.end;
      byPosition.put(frame.position, frame);
      oldestFirst.add(frame);
      bytes += frame.rawBytes;
      while (bytes > CAPACITY_BYTES) {
        Decoded oldest = oldestFirst.remove();
        byPosition.remove(oldest.position);
        bytes -= oldest.rawBytes;
      }
    }
  }
}

package io.noticedb.tc;

import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.spi.Write;
import io.noticedb.tc.log.InstalledSnapshot;
import io.noticedb.tc.log.LogTail;
import io.noticedb.tc.log.LoggedCommit;
import io.noticedb.tc.log.RedoLog;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.List;
import java.util.Queue;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Compares the commits that a replica is given again with those in its redo log. They come in
 * order, so the log is read once. One thread may call at a time.
 */
final class ReplayCheck {
  private final RedoLog log;
  private final InstalledSnapshot installed;
  private final Queue<LoggedCommit> readAhead = new ArrayDeque<>();
  private @Nullable LogTail tail;
  private long comparedVersion;

  ReplayCheck(RedoLog log, InstalledSnapshot installed) {
    this.log = log;
    this.installed = installed;
  }

  /**
   * False if the log, which ends at {@code lastVersion}, has anything else after that version. True
   * also if it no longer reaches back there.
   */
  boolean agrees(long afterVersion, List<LoggedCommit> commits, long lastVersion) {
    try {
      LogTail from = tail;
      // If a snapshot was installed since the last call, the log lacks the commits that it skipped.
      if (from == null || afterVersion != comparedVersion || afterVersion < installed.version()) {
        readAhead.clear();
        from = log.tail(afterVersion);
      }
      tail = null;
      comparedVersion = afterVersion;
      for (LoggedCommit commit : commits) {
        while (readAhead.isEmpty() && comparedVersion < lastVersion) {
          from.read(lastVersion, write -> true, readAhead::add);
        }
        LoggedCommit held = readAhead.poll();
        if (held == null || !same(held, commit)) {
          return false;
        }
        comparedVersion = held.version();
      }
      tail = from;
      return true;
    } catch (NoticeDbException e) {
      if (e.reason() != Reason.HISTORY_GONE) {
        throw e;
      }
      return true;
    }
  }

  private static boolean same(LoggedCommit one, LoggedCommit other) {
    return one.version() == other.version()
        && one.timeMillis() == other.timeMillis()
        && one.names().equals(other.names())
        && one.clears().equals(other.clears())
        && one.writes().size() == other.writes().size()
        && IntStream.range(0, one.writes().size())
            .allMatch(i -> same(one.writes().get(i), other.writes().get(i)));
  }

  private static boolean same(Write one, Write other) {
    return Arrays.equals(one.key(), other.key())
        && Arrays.equals(one.value(), other.value())
        && one.expiresAtMillis() == other.expiresAtMillis();
  }
}

package io.noticedb.tc.log;

import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.recovery.format.Frame;
import io.noticedb.spi.Write;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.Predicate;

/**
 * Reads the commits of a {@link RedoLog} in order as they become safe, while the log is appended to
 * and truncated. One thread may call at a time.
 */
public final class LogTail {
  private static final int READ_BYTES = 64 << 10;

  private final LogSegments segments;
  private final LongSupplier safeEnd;
  private long position;
  private long readVersion;

  /** What the present read has decoded. A little of the log can expand to much. */
  private long rawBytes;

  /** No commit after {@code afterVersion} lies before {@code position}. */
  LogTail(LogSegments segments, LongSupplier safeEnd, long position, long afterVersion) {
    this.safeEnd = safeEnd;
    this.segments = segments;
    this.position = position;
    this.readVersion = afterVersion;
  }

  static NoticeDbException gone(long afterVersion) {
    return Reason.HISTORY_GONE.exception(
        "the commits after version %s are no longer kept; scan, then watch from that snapshot"
            .formatted(afterVersion));
  }

  /** Passes on some of the next commits, perhaps none, with only their wanted writes. */
  public void read(long throughVersion, Predicate<Write> wanted, Consumer<LoggedCommit> reader) {
    rawBytes = 0;
    try {
      segments.files.readFrames(
          position,
          Math.min(safeEnd.getAsLong(), position + READ_BYTES),
          frame -> pass(frame, throughVersion, wanted, reader));
    } catch (NoticeDbException e) {
      throw position < segments.files.segments().get(0).start() ? gone(readVersion) : e;
    }
  }

  /** A frame's commits become safe and visible together, so it is taken whole or left. */
  private void pass(
      Frame frame, long throughVersion, Predicate<Write> wanted, Consumer<LoggedCommit> reader) {
    if (rawBytes >= READ_BYTES) {
      return;
    }
    rawBytes += CommitCodec.rawLength(frame);
    List<LoggedCommit> commits =
        CommitCodec.decode(
            frame, segments.name, write -> write.version() > readVersion && wanted.test(write));
    if (commits.get(commits.size() - 1).version() > throughVersion) {
      return;
    }
    position = frame.end();
    for (LoggedCommit commit : commits) {
      if (commit.version() > readVersion) {
        readVersion = commit.version();
        reader.accept(commit);
      }
    }
  }
}

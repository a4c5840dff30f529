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

  /** No commit after the version lies before the position, where a frame begins or the log ends. */
  public record Place(long position, long version) {}

  private final LogSegments segments;
  private final DecodedFrames decoded;
  private final LongSupplier safeEnd;
  private long position;
  private long readVersion;

  /** What the present read has decoded. A little of the log can expand to much. */
  private long rawBytes;

  LogTail(LogSegments segments, DecodedFrames decoded, LongSupplier safeEnd, Place start) {
    this.decoded = decoded;
    this.safeEnd = safeEnd;
    this.segments = segments;
    skipTo(start);
  }

  static NoticeDbException gone(long afterVersion) {
    return Reason.HISTORY_GONE.exception(
        "the commits after version %s are no longer kept; scan, then watch from that snapshot"
            .formatted(afterVersion));
  }

  public Place place() {
    return new Place(position, readVersion);
  }

  /** Goes on from where another tail of this log has been. */
  public void skipTo(Place place) {
    position = place.position;
    readVersion = place.version;
  }

  /**
   * Passes on some of the next commits, perhaps none, with only their wanted writes. The predicate
   * must not keep a write.
   */
  public void read(long throughVersion, Predicate<Write> wanted, Consumer<LoggedCommit> reader) {
    Predicate<Write> unread = write -> write.version() > readVersion && wanted.test(write);
    rawBytes = 0;
    for (DecodedFrames.Decoded frame; (frame = decoded.at(position)) != null; ) {
      rawBytes += frame.rawBytes();
      if (!pass(frame.select(unread), frame.end(), throughVersion, reader)
          || rawBytes >= READ_BYTES) {
        return;
      }
    }
    try {
      segments.files.readFrames(
          position,
          Math.min(safeEnd.getAsLong(), position + READ_BYTES),
          frame -> {
            if (rawBytes < READ_BYTES) {
              pass(decode(frame, unread), frame.end(), throughVersion, reader);
            }
          });
    } catch (NoticeDbException e) {
      throw position < segments.files.segments().get(0).start() ? gone(readVersion) : e;
    }
  }

  private List<LoggedCommit> decode(Frame frame, Predicate<Write> wanted) {
    int bytes = CommitCodec.rawLength(frame);
    rawBytes += bytes;
    if (bytes > DecodedFrames.LARGEST_FRAME_BYTES || !decoded.precede(frame.position())) {
      return CommitCodec.decode(frame, segments.name, wanted);
    }
    var whole =
        new DecodedFrames.Decoded(
            frame.position(), frame.end(), bytes, CommitCodec.decode(frame, segments.name));
    decoded.add(whole);
    return whole.select(wanted);
  }

  /** A frame's commits become safe and visible together, so it is taken whole, or else left. */
  private boolean pass(
      List<LoggedCommit> commits, long end, long throughVersion, Consumer<LoggedCommit> reader) {
    if (commits.get(commits.size() - 1).version() > throughVersion) {
      return false;
    }
    position = end;
    for (LoggedCommit commit : commits) {
      if (commit.version() > readVersion) {
        readVersion = commit.version();
        reader.accept(commit);
      }
    }
    return true;
  }
}

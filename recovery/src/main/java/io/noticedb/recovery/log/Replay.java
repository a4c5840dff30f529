package io.noticedb.recovery.log;

import io.noticedb.api.NoticeDbException;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.file.StoredFile;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.FileHeader;
import io.noticedb.recovery.format.Frame;
import io.noticedb.recovery.format.FrameReader;
import io.noticedb.recovery.format.Frames;
import java.io.IOException;
import java.util.NavigableMap;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Finds a log's segments and reads them back, changing nothing.
 *
 * <p>The first place without a valid frame is one of two things. It is damage if that place is
 * known to have been synced: a later segment exists, the {@link LogMark} or a later frame says so,
 * or the caller starts beyond it. Otherwise it is the tail, which a crash may have torn, and which
 * held nothing that was promised to be durable.
 */
final class Replay {
  private static final Logger LOG = LoggerFactory.getLogger(Replay.class);

  private Replay() {}

  /** Puts every segment into {@code segments}, which the caller closes even after a failure. */
  static void findSegments(DataDirectory dataDir, NavigableMap<Long, Segment> segments)
      throws IOException {
    for (String name : dataDir.directory().list()) {
      long start = Segment.startOf(name);
      if (start >= 0) {
        if (!segments.isEmpty()) {
          segments.lastEntry().getValue().finish();
        }
        StoredFile file = dataDir.directory().open(name);
        Segment segment = new Segment(dataDir, start, file);
        segments.put(start, segment);
        segment.checkHeader();
        segment.end = start + file.size() - FileHeader.BYTES;
      }
    }
  }

  /** Passes on the frames from {@code from}, and sets each segment's end to that of its frames. */
  static void run(
      DataDirectory dataDir,
      NavigableMap<Long, Segment> segments,
      long from,
      Consumer<Frame> reader)
      throws IOException {
    LogMark mark = LogMark.read(dataDir);
    if (mark != null && segments.ceilingKey(mark.newestSegment()) == null) {
      throw missing(dataDir, mark.newestSegment());
    }
    if (segments.isEmpty() && from <= 0) {
      return;
    }
    long position = from == SegmentedLog.OLDEST ? segments.firstKey() : from;
    Long first = segments.floorKey(position);
    if (first == null) {
      throw missing(dataDir, position);
    }
    long knownSynced = Math.max(position, mark == null ? 0 : mark.syncedPosition());
    for (Segment segment : segments.tailMap(first, true).values()) {
      FrameReader frames = segment.reader();
      if (position > frames.end()) {
        throw segment.damageAt(frames.end(), "it ends early, or the next segment is missing");
      }
      position = readFrames(frames, position, Long.MAX_VALUE, reader);
      Long next = segments.higherKey(segment.start());
      if (next == null) {
        checkTail(segment, frames, position, knownSynced);
        segment.doubtFrom = Math.max(knownSynced, segment.start());
      } else if (next != position) {
        throw frames.isBlankFrom(position)
            ? segment.damageAt(
                position, "it ends early, or segment " + Segment.fileName(position) + " is missing")
            : segment.damageAt(position, "a synced frame fails its checksum");
      }
      segment.end = position;
    }
  }

  /** Passes on the valid frames that begin in {@code [from, to)}, and returns where they end. */
  static long readFrames(FrameReader frames, long from, long to, Consumer<Frame> reader)
      throws IOException {
    long position = from;
    for (Frame frame; position < to && (frame = frames.frameAt(position)) != null; ) {
      position = frame.end();
      if (frame.type() != Frames.PADDING) {
        frames.decode(frame, reader);
      }
    }
    return position;
  }

  private static void checkTail(Segment segment, FrameReader frames, long tail, long knownSynced)
      throws IOException {
    boolean blank = frames.isBlankFrom(tail);
    if (tail < knownSynced || (!blank && frames.provesSynced(tail))) {
      throw segment.damageAt(tail, "a synced frame is missing or fails its checksum");
    }
    if (!blank) {
      LOG.warn(
          "Leaving out a torn, unsynced tail of {} from offset {}",
          segment,
          segment.offsetOf(tail));
    }
  }

  static NoticeDbException missing(DataDirectory dataDir, long position) {
    return Failures.damage(
        dataDir.directory().describe(Segment.fileName(position)),
        0,
        "the segment that holds log position " + position + " is missing");
  }
}

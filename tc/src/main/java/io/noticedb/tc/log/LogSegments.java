package io.noticedb.tc.log;

import io.noticedb.recovery.log.Segment;
import io.noticedb.recovery.log.SegmentedLog;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;

/**
 * Finds commits in the redo log's segments, by the first version in each. Any thread may call, and
 * holds this object's lock to keep segments from being deleted.
 */
final class LogSegments {
  private final SegmentedLog log;
  private final String name;

  /** The first version in each segment that has been looked at, by the segment's start. */
  private final Map<Long, Long> firstVersions = new ConcurrentHashMap<>();

  /** The name is the log's, for messages. */
  LogSegments(SegmentedLog log, String name) {
    this.log = log;
    this.name = name;
  }

  /** The version of the segment's first commit. One that is still empty sorts after all. */
  long firstIn(Segment segment) {
    long start = segment.start();
    if (segment.end() > start && !firstVersions.containsKey(start)) {
      log.readFrames(
          start,
          start + 1,
          frame -> firstVersions.put(start, CommitCodec.firstVersion(frame, name)));
    }
    return firstVersions.getOrDefault(start, Long.MAX_VALUE);
  }

  /** How many of the oldest segments are followed by a commit at or below {@code version}. */
  int countCoveredBy(long version) {
    List<Segment> segments = log.segments();
    int count = 0;
    while (count + 1 < segments.size() && firstIn(segments.get(count + 1)) <= version) {
      count++;
    }
    return count;
  }

  /** Passes on each commit in {@code (afterVersion, throughVersion]}. */
  void read(long afterVersion, long throughVersion, Consumer<LoggedCommit> reader) {
    List<Segment> segments = log.segments();
    for (Segment segment : segments.subList(countCoveredBy(afterVersion), segments.size())) {
      if (firstIn(segment) > throughVersion) {
        return;
      }
      readCommits(
          segment.start(),
          segment.end(),
          commit -> {
            if (commit.version() > afterVersion && commit.version() <= throughVersion) {
              reader.accept(commit);
            }
          });
    }
  }

  synchronized void delete(Segment segment) {
    log.delete(segment);
    firstVersions.remove(segment.start());
  }

  private void readCommits(long from, long to, Consumer<LoggedCommit> reader) {
    log.readFrames(from, to, frame -> CommitCodec.decode(frame, name).forEach(reader));
  }
}

package io.noticedb.tc.log;

import static java.util.Objects.requireNonNullElse;

import io.noticedb.api.Reason;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.Frame;
import io.noticedb.recovery.log.Segment;
import io.noticedb.recovery.log.SegmentedLog;
import io.noticedb.spi.Handshake;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The redo log's files, seen as commits. A running TC and the offline tools both read through it.
 * Any thread may call, and holds this object's lock to keep segments from being dropped. Their
 * files are deleted outside it, so no reader waits for that.
 */
public final class LogSegments {
  /** So much of the log, and one frame, is the most that is read to find a commit. */
  private static final int SEEK_POINT_BYTES = 256 << 10;

  /** The numbers that the commits which can be read have skipped. */
  public final VersionGaps gaps = new VersionGaps();

  public final SegmentedLog files;

  /** The log's name in messages. */
  final String name;

  private final UUID tcId;
  private final MetadataFiles metadata;

  /** The first version in each segment that has been looked at, by the segment's start. */
  private final Map<Long, Long> firstVersions = new ConcurrentHashMap<>();

  /** No commit after such a version lies before its position. */
  private final NavigableMap<Long, Long> seekPoints = new ConcurrentSkipListMap<>();

  /** The segments before this position have been dropped. */
  private volatile long keptStart;

  private long nextSeekPoint = SEEK_POINT_BYTES;
  private long recoveredVersion;

  /** The position from which the next start would replay. */
  private long replayStart;

  /**
   * Checks the log from where the index ends, and passes each of those commits to {@code
   * recovered}.
   *
   * @param open opens the files, and passes on each frame from a position
   */
  public LogSegments(
      DataDirectory dataDir,
      MetadataFiles metadata,
      LogIndex index,
      BiFunction<Long, Consumer<Frame>, SegmentedLog> open,
      Consumer<LoggedCommit> recovered) {
    this.name = "the redo log in " + dataDir;
    this.tcId = dataDir.id();
    this.metadata = metadata;
    this.recoveredVersion = metadata.restoredVersion;
    Map.Entry<Long, Long> last = index.firstVersions().lastEntry();
    long oldest = SegmentedLog.oldestStartIn(dataDir);
    boolean indexed = last != null && last.getKey() > oldest; // Truncation may have overtaken it.
    if (indexed) {
      firstVersions.putAll(index.firstVersions().subMap(oldest, last.getKey()));
      index.gaps().forEach(gaps::note);
      seekPoints.putAll(index.seekPoints());
      recoveredVersion = last.getValue() - 1;
      replayStart = last.getKey();
    }
    this.files =
        open.apply(indexed ? replayStart : SegmentedLog.OLDEST, frame -> recover(frame, recovered));
    try {
      files.checkContiguous();
      if (oldest > 0 && !indexed) {
        gaps.forgetThrough(truncatedVersion() + 1); // What was truncated looks like a gap.
      }
    } catch (RuntimeException e) {
      files.abandon();
      throw e;
    }
  }

  /** The last commit that the files held when they were opened. */
  public long recoveredVersion() {
    return recoveredVersion;
  }

  /** Only the commits after this version can be read. */
  public synchronized long truncatedVersion() {
    Segment oldest = kept().get(0);
    return Math.max(
        metadata.installed.version(),
        oldest.start() == 0 ? metadata.restoredVersion : firstIn(oldest) - 1);
  }

  /** What a DC is told of this log, which is durable up to {@code durableVersion}. */
  public Handshake handshake(@Nullable UUID dcId, long durableVersion) {
    return new Handshake(
        tcId, dcId, truncatedVersion(), metadata.installed.newestInDcs(durableVersion));
  }

  /** The version of the segment's first commit. One that is still empty sorts after all. */
  long firstIn(Segment segment) {
    long start = segment.start();
    if (segment.end() > start && !firstVersions.containsKey(start)) {
      files.readFrames(
          start,
          start + 1,
          frame -> firstVersions.put(start, CommitCodec.firstVersion(frame, name)));
    }
    return firstVersions.getOrDefault(start, Long.MAX_VALUE);
  }

  /** How many of the oldest segments are followed by a commit at or below {@code version}. */
  synchronized int countCoveredBy(long version) {
    List<Segment> segments = kept();
    int count = 0;
    while (count + 1 < segments.size() && firstIn(segments.get(count + 1)) <= version) {
      count++;
    }
    return count;
  }

  /** The newest segment that begins with a commit up to {@code version}, or else the oldest. */
  Segment newestBeginningBy(long version) {
    int count = countCoveredBy(version);
    return kept().get(count);
  }

  /** Passes on each commit in {@code (afterVersion, throughVersion]} that the log still has. */
  public void read(long afterVersion, long throughVersion, Consumer<LoggedCommit> reader) {
    long from = seek(afterVersion);
    Map.Entry<Long, Long> beyond = seekPoints.ceilingEntry(throughVersion);
    long to = beyond == null ? Long.MAX_VALUE : beyond.getValue();
    for (Segment segment : files.segments()) {
      files.readFrames(
          Math.max(from, segment.start()),
          Math.min(to, segment.end()),
          frame -> {
            for (LoggedCommit commit : CommitCodec.decode(frame, name)) {
              if (commit.version() > afterVersion && commit.version() <= throughVersion) {
                reader.accept(commit);
              }
            }
          });
    }
  }

  /** A version that lies a short read after this one, or {@link Long#MAX_VALUE} near the end. */
  public long versionSoonAfter(long version) {
    return requireNonNullElse(seekPoints.higherKey(version), Long.MAX_VALUE);
  }

  /** A position before every commit after a version. Throws HISTORY_GONE if the log lacks any. */
  synchronized long positionAfter(long version) {
    if (version < truncatedVersion()) {
      throw LogTail.gone(version);
    }
    if (gaps.contains(version)) {
      throw Reason.HISTORY_GONE.exception(
          "the store has no commit with version %s, as after its files were put back from a copy; drop what was read before, scan, then watch from that snapshot"
              .formatted(version));
    }
    return seek(version);
  }

  private synchronized long seek(long afterVersion) {
    Map.Entry<Long, Long> point = seekPoints.floorEntry(afterVersion);
    return Math.max(newestBeginningBy(afterVersion).start(), point == null ? 0 : point.getValue());
  }

  /** Notes where a stored frame begins, and a version that its commits follow. */
  void noteFrame(long afterVersion, long position) {
    if (position >= nextSeekPoint) {
      seekPoints.put(afterVersion, position);
      nextSeekPoint = position + SEEK_POINT_BYTES;
    }
  }

  /** How many segments a start would replay before this one. */
  long countReplayedBefore(Segment segment) {
    return files.segments().stream()
        .filter(each -> each.start() >= replayStart && each.start() < segment.start())
        .count();
  }

  /** Has the next start replay from a segment whose first commit is durable. */
  void indexThrough(Segment last, DataDirectory dataDir) {
    LogIndex index =
        new LogIndex(new TreeMap<>(), gaps.before(firstIn(last)), new TreeMap<>(seekPoints));
    index.seekPoints().values().removeIf(position -> position >= last.start());
    for (Segment segment : files.segments()) {
      if (segment.start() <= last.start()) {
        index.firstVersions().put(segment.start(), firstIn(segment));
      }
    }
    index.write(dataDir);
    replayStart = last.start();
  }

  /** Turns readers away from the oldest segments, which {@link #deleteDropped} then deletes. */
  synchronized void dropBefore(Segment first) {
    keptStart = first.start();
    firstVersions.keySet().removeIf(start -> start < first.start());
    gaps.forgetThrough(truncatedVersion());
    seekPoints.headMap(truncatedVersion()).clear();
  }

  void deleteDropped() {
    files.segments().stream().filter(segment -> segment.start() < keptStart).forEach(files::delete);
  }

  private List<Segment> kept() {
    List<Segment> all = files.segments();
    return all.get(0).start() >= keptStart
        ? all
        : all.stream().filter(segment -> segment.start() >= keptStart).toList();
  }

  private void recover(Frame frame, Consumer<LoggedCommit> recovered) {
    noteFrame(recoveredVersion, frame.position());
    for (LoggedCommit commit : CommitCodec.decode(frame, name)) {
      long version = commit.version();
      if (version <= recoveredVersion) {
        throw Failures.damage(name, frame.position(), "commit " + version + " is out of order");
      }
      gaps.note(Math.max(recoveredVersion, metadata.installed.version()), version);
      recoveredVersion = version;
      recovered.accept(commit);
    }
  }
}

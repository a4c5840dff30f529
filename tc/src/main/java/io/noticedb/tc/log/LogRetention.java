package io.noticedb.tc.log;

import io.noticedb.api.ResourceExhaustedException;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.log.Segment;
import io.noticedb.spi.DcProgress;
import io.noticedb.tc.base.TcOptions;
import java.time.Duration;
import java.util.List;
import java.util.NavigableMap;
import java.util.Queue;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Truncates and indexes the redo log. One thread may truncate, and any may hold.
 *
 * <p>A segment is deleted only when the DCs' checkpoints include the first commit of the next one,
 * and watchers and backups can do without it. The log therefore always keeps a durable commit, and
 * with it the last version.
 */
public final class LogRetention {
  /** History is dropped once the disk has less room than this, or than the history takes. */
  private static final int FREE_SEGMENTS = 32;

  private static final int SEGMENTS_WORTH_A_CHECKPOINT = 32;
  private static final int SEGMENTS_WORTH_AN_INDEX = 4;
  private static final Logger LOG = LoggerFactory.getLogger(LogRetention.class);

  private final DataDirectory dataDir;
  private final TcOptions options;
  private final MetadataFiles metadata;
  private final RedoLog log;
  private final Queue<Long> holds = new ConcurrentLinkedQueue<>();

  /** When each segment, by its start, was first seen to be finished. A restart makes all new. */
  private final NavigableMap<Long, Long> finishedNanos = new TreeMap<>();

  private long checkpointedVersion;
  private volatile long truncatedVersion;

  public LogRetention(
      DataDirectory dataDir, TcOptions options, MetadataFiles metadata, RedoLog log) {
    this.dataDir = dataDir;
    this.options = options;
    this.metadata = metadata;
    this.log = log;
  }

  /**
   * Keeps the commits after a version, whatever their age and size, until the result is run once.
   * Only a full disk overrides that.
   */
  public Runnable hold(long afterVersion) {
    holds.add(afterVersion);
    return () -> holds.remove(afterVersion);
  }

  /**
   * Whether a checkpoint of this DC would free enough to be worth asking for. Any thread may ask.
   */
  public boolean wantsCheckpointOf(DcProgress dc) {
    return log.segments.countCoveredBy(dc.appliedVersion())
            - log.segments.countCoveredBy(dc.checkpointVersion())
        >= SEGMENTS_WORTH_A_CHECKPOINT;
  }

  /** Whether the log has lost commits that followed the last backup. Any thread may ask. */
  public boolean hasGapAfterBackup() {
    long backedUp = metadata.marks.newestVersion();
    return backedUp != BackupMarks.NONE && backedUp < truncatedVersion;
  }

  /** Drops old commits up to the checkpoint. Fails as {@link RedoLog#trySync} does. */
  public void truncate(long checkpointVersion) {
    checkpointedVersion = checkpointVersion;
    log.guard(this::deleteExpired);
    log.guard(() -> truncatedVersion = log.segments.truncatedVersion());
    log.guard(() -> indexIfBehind(SEGMENTS_WORTH_AN_INDEX));
  }

  /** Leaves the next start one segment to replay. For the thread that truncates, as it ends. */
  public void finish() {
    log.guard(() -> indexIfBehind(1));
  }

  private void indexIfBehind(int segmentCount) {
    Segment last = log.segments.newestBeginningBy(log.durableVersion());
    if (log.segments.countReplayedBefore(last) >= segmentCount) {
      Failures.unlessDiskFull(
          () -> {
            saveMetadataBefore(last);
            log.segments.indexThrough(last, dataDir);
          });
    }
  }

  /** Frees the segments before this one from having to keep the commit ids and the time. */
  private void saveMetadataBefore(Segment segment) {
    metadata.ids.saveThrough(log.segments.firstIn(segment) - 1, log.durableVersion());
    metadata.clock.saveThrough(log.loggedMillis);
  }

  private void deleteExpired() {
    List<Segment> segments = log.segments.files.segments();
    int count = Math.min(countExpired(segments), log.segments.countCoveredBy(checkpointedVersion));
    try {
      metadata.ids.saveIfStale(log.durableVersion());
    } catch (ResourceExhaustedException diskFull) {
      LOG.debug("Forgotten commit ids would come back at a restart: {}", diskFull.getMessage());
    }
    if (count == 0) {
      return;
    }
    try {
      saveMetadataBefore(segments.get(count));
    } catch (ResourceExhaustedException diskFull) {
      return; // The segments must keep the ids and the time until there is room.
    }
    synchronized (log.segments) { // A backup may have begun meanwhile.
      log.segments.dropBefore(segments.get(Math.min(count, countExpired(segments))));
    }
    log.segments.deleteDropped();
  }

  /**
   * With the commits since the last backup, the loss of a DC or a page costs nothing. So they count
   * as held, however old, while the log has them all and is within the size that history may take.
   * The keys that a backup lacks need the commits since the last whole one.
   */
  private long oldestHeld() {
    long whole = metadata.marks.newestWholeVersion();
    long backedUp = keepsCommitsAfter(whole) ? whole : metadata.marks.newestVersion();
    return holds.stream()
        .reduce(keepsCommitsAfter(backedUp) ? backedUp : Long.MAX_VALUE, Math::min);
  }

  private boolean keepsCommitsAfter(long backedUp) {
    return backedUp != BackupMarks.NONE
        && log.segments.files.sizeBytes() < options.watchHistoryBytes()
        && backedUp >= log.segments.truncatedVersion();
  }

  /** How many of the oldest segments have passed out of the history. */
  private int countExpired(List<Segment> segments) {
    int unheld = log.segments.countCoveredBy(oldestHeld());
    long nowNanos = options.clock().getAsLong();
    finishedNanos.headMap(segments.get(0).start()).clear();
    List<Segment> finished = segments.subList(0, segments.size() - 1);
    finished.forEach(segment -> finishedNanos.putIfAbsent(segment.start(), nowNanos));
    long end = segments.get(segments.size() - 1).end();
    long usableBytes = finished.isEmpty() ? 0 : dataDir.usableBytes();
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

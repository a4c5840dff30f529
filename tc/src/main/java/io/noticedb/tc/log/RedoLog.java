package io.noticedb.tc.log;

import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.ResourceExhaustedException;
import io.noticedb.recovery.file.DiskReserve;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.Frame;
import io.noticedb.recovery.format.Frames;
import io.noticedb.recovery.format.Payload;
import io.noticedb.recovery.format.PayloadBuilder;
import io.noticedb.recovery.log.Segment;
import io.noticedb.recovery.log.SegmentedLog;
import io.noticedb.tc.Sync;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.LeaderTerm;
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.mvcc.Effects;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The record of commits, which gives each its version, with one frame for each group of commits.
 *
 * <p>A segment is deleted only when the DC's checkpoint includes the first commit of the next one,
 * and it has passed out of the {@link LogRetention}. The log therefore always keeps a durable
 * commit, and with it the last version.
 */
public final class RedoLog implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(RedoLog.class);
  private static final int SEGMENTS_WORTH_A_CHECKPOINT = 32;

  private final String name;
  private final TcOptions options;
  private final TcMetrics metrics;
  private final DiskReserve reserve;
  private final CommitIds ids;
  private final StoreClock clock;
  private final LogRetention history;
  private final long restoredVersion;
  private final InstalledSnapshot seedPoint;
  private final VersionCeiling ceiling;
  private final VersionGaps gaps = new VersionGaps();
  private final SegmentedLog log;
  private final LogSegments versions;
  private final AtomicLong durableVersion = new AtomicLong();

  private final PayloadBuilder group = new PayloadBuilder();
  private long lastVersion;

  /** Versions up to this one may have gone to commits that are lost. */
  private volatile long spentVersion;

  private volatile long flushedVersion;

  /** No commit in the file is newer, even during a flush. */
  private volatile long appendedVersion;

  /** The latest time in any commit. */
  private volatile long loggedMillis = StoreClock.NO_TIME;

  private long checkpointedVersion;

  /** The start of the last segment during which a spare was prepared. */
  private long sparePreparedIn = -1;

  /** Checks the whole log and finds its last version. The commits stay on disk. */
  public RedoLog(DataDirectory home, TcOptions options, TcMetrics metrics) {
    this.name = "the redo log in " + home;
    this.options = options;
    this.metrics = metrics;
    this.ids = new CommitIds(home, options);
    this.clock = new StoreClock(home, options);
    this.history = new LogRetention(home, options);
    this.reserve = home.reserve();
    this.seedPoint = new InstalledSnapshot(home);
    this.ceiling = new VersionCeiling(home);
    this.restoredVersion = RestorePoint.read(home);
    durableVersion.set(restoredVersion);
    this.log =
        options.sync() == Sync.INTERVAL
            ? SegmentedLog.openMapped(
                home, options.segmentBytes(), SegmentedLog.OLDEST, this::recover)
            : SegmentedLog.open(home, options.segmentBytes(), SegmentedLog.OLDEST, this::recover);
    this.versions = new LogSegments(log, name);
    clock.resumeFrom(loggedMillis);
    skipTo(Math.max(durableVersion.get(), seedPoint.version()));
    spentVersion =
        log.isNew()
            ? ceiling.get()
            : VersionGaps.leapFrom(
                Math.max(lastVersion, ceiling.get()), options.wallClock().getAsLong());
    tendReserve();
  }

  /**
   * Claims the space for one more commit in the current group. If this throws DISK_FULL, the log is
   * as it was.
   */
  public void makeRoom(Effects effects) {
    if (options.sync() == Sync.INTERVAL) {
      ceiling.cover(nextVersion());
    }
    makeRoom(CommitCodec.sizeOf(effects));
  }

  /** Whether the log should take no new data. */
  public boolean isShortOfSpace() {
    return reserve.isShortOfSpace();
  }

  /** Adds a commit to the current group, in memory, and returns its version. */
  public long append(Effects effects) {
    advanceTo(nextVersion());
    CommitCodec.encode(lastVersion, effects, group);
    noteIds(effects.names(), lastVersion);
    noteTime(effects.timeMillis());
    return lastVersion;
  }

  /** The ids of the commits that were appended lately. */
  public CommitIds ids() {
    return ids;
  }

  /** The store's time, which resumes from that of the commits in the log. */
  public StoreClock clock() {
    return clock;
  }

  /** Has the tenure's majority store the current group. */
  public void replicate(LeaderTerm tenure) {
    tenure.replicate(flushedVersion, lastVersion, group.pieces());
  }

  /** Takes back the commits of the current group, with their ids and versions. */
  public void discard() {
    group.clear();
    ids.discardAfter(flushedVersion);
    gaps.discardAfter(flushedVersion);
    lastVersion = flushedVersion;
  }

  /**
   * Appends and flushes a group that a leader has replicated, and returns its commits. If this
   * throws DISK_FULL, the log is as it was.
   */
  public List<LoggedCommit> copy(List<ByteBuffer> payload) {
    List<LoggedCommit> commits = CommitCodec.decode(Payload.of(payload), "the group's log");
    makeRoom(Payload.lengthOf(payload));
    payload.forEach(group::put);
    for (LoggedCommit commit : commits) {
      advanceTo(commit.version());
      noteIds(commit.names(), lastVersion);
      noteTime(commit.timeMillis());
    }
    flush();
    return commits;
  }

  /** Does a part of a coming {@link #flush} now, beside any that is under way. */
  public void touchAhead() {
    log.touchAhead();
  }

  public InstalledSnapshot seedPoint() {
    return seedPoint;
  }

  /** Goes on after the version of a seed, once that is the {@link #seedPoint}. */
  public void skipTo(long version) {
    durableVersion.set(version);
    flushedVersion = version;
    appendedVersion = version;
    lastVersion = version;
  }

  /** No version up to this one is given out, though the log may lack it. */
  public long versionCeiling() {
    return spentVersion;
  }

  public void raiseCeilingTo(long version) {
    ceiling.raiseTo(version);
    spentVersion = Math.max(spentVersion, version);
  }

  /** Stores the current group. Once this returns, its commits may be acknowledged. */
  public void flush() {
    appendedVersion = lastVersion;
    log.appendFrame(CommitCodec.FRAME_TYPE, group.pieces());
    group.clear();
    flushedVersion = lastVersion;
    metrics.logWrites.inc();
    if (syncsEachGroup()) {
      sync();
    }
  }

  /** Makes every flushed commit durable. */
  public void sync() {
    long version = flushedVersion;
    if (version > durableVersion.get()) {
      metrics.logSyncs.timeSupplier(log::sync);
      durableVersion.accumulateAndGet(version, Math::max);
    }
  }

  /** The newest commit that no crash can take from this log. */
  public long durableVersion() {
    return durableVersion.get();
  }

  /** The newest commit that no crash can take from the store, which a group may keep. */
  public long safeVersion() {
    return options.isReplica() ? flushedVersion : durableVersion.get();
  }

  /** Only the commits after this version can be read. */
  public long truncatedVersion() {
    Segment oldest = log.segments().get(0);
    return Math.max(
        seedPoint.version(), oldest.start() == 0 ? restoredVersion : versions.firstIn(oldest) - 1);
  }

  /** The version at which the store began if it was restored from a backup, or else 0. */
  public long restoredVersion() {
    return restoredVersion;
  }

  /** The numbers that the commits which can be read have skipped. */
  public VersionGaps gaps() {
    return gaps;
  }

  /** Keeps the commits after a version, as long as the disk has room, until the result is run. */
  public Runnable keepAfter(long version) {
    return history.hold(version);
  }

  /** Passes on each durable commit in {@code (afterVersion, throughVersion]}. */
  public void read(long afterVersion, long throughVersion, Consumer<LoggedCommit> reader) {
    versions.read(afterVersion, throughVersion, reader);
  }

  /**
   * Follows the commits after a version. Throws HISTORY_GONE if they have been dropped, or if the
   * version is of another history.
   */
  public LogTail tail(long afterVersion) {
    long end =
        log.end(); // Read first: no frame before it has a commit after the version read next.
    if (afterVersion >= appendedVersion) {
      return new LogTail(log, name, this::safeEnd, end, afterVersion);
    }
    synchronized (versions) { // Keeps truncation out.
      if (afterVersion < truncatedVersion()) {
        throw LogTail.gone(afterVersion);
      }
      if (gaps.contains(afterVersion)) {
        throw Reason.HISTORY_GONE.exception(
            "the store has no commit with version %s, as after its files were put back from a copy; drop what was read before, scan, then watch from that snapshot"
                .formatted(afterVersion));
      }
      return new LogTail(
          log,
          name,
          this::safeEnd,
          log.segments().get(versions.countCoveredBy(afterVersion)).start(),
          afterVersion);
    }
  }

  /**
   * Whether a checkpoint at {@code version} would free enough of the log to be worth asking for.
   */
  public boolean wantsCheckpointAt(long version) {
    return versions.countCoveredBy(version) - versions.countCoveredBy(checkpointedVersion)
        >= SEGMENTS_WORTH_A_CHECKPOINT;
  }

  /**
   * Drops the commits that watchers can do without, none of them after {@code checkpointVersion}.
   */
  public void truncate(long checkpointVersion) {
    checkpointedVersion = checkpointVersion;
    List<Segment> segments = log.segments();
    int count = Math.min(countExpired(segments), versions.countCoveredBy(checkpointVersion));
    try {
      ids.saveIfStale(durableVersion.get());
    } catch (ResourceExhaustedException diskFull) {
      LOG.debug("Forgotten commit ids would come back at a restart: {}", diskFull.getMessage());
    }
    if (count == 0) {
      return;
    }
    try {
      ids.saveThrough(versions.firstIn(segments.get(count)) - 1, durableVersion.get());
      clock.saveThrough(loggedMillis);
    } catch (ResourceExhaustedException diskFull) {
      return; // The segments must keep the ids and the time until there is room.
    }
    synchronized (versions) { // A backup may have begun meanwhile.
      segments.subList(0, Math.min(count, countExpired(segments))).forEach(versions::delete);
      gaps.forgetThrough(truncatedVersion());
    }
  }

  /** Does the log's periodic work. One thread may call. */
  public void maintain() {
    ids.forgetOld();
    tendReserve();
    if (!syncsEachGroup()) {
      sync();
    } else if (!isShortOfSpace()) {
      maybePrepareSpare();
    }
  }

  public long sizeBytes() {
    return log.sizeBytes();
  }

  @Override
  public void close() {
    clock.close();
    log.close();
    try {
      ceiling.lowerTo(nextVersion() - 1);
    } catch (ResourceExhaustedException diskFull) {
      LOG.info("Versions will skip at the next start: {}", diskFull.getMessage());
    }
  }

  private void advanceTo(long version) {
    gaps.note(lastVersion, version);
    lastVersion = version;
  }

  private long nextVersion() {
    return Math.max(lastVersion, spentVersion) + 1;
  }

  private boolean syncsEachGroup() {
    return options.sync() == Sync.ALWAYS && !options.isReplica();
  }

  private long safeEnd() {
    return options.isReplica() ? log.end() : log.synced();
  }

  private void makeRoom(int moreBytes) {
    log.makeRoom(Frames.HEADER_BYTES + group.length() + moreBytes);
  }

  private int countExpired(List<Segment> segments) {
    return history.countExpired(segments, versions.countCoveredBy(history.oldestHeld()));
  }

  private void recover(Frame frame) {
    for (LoggedCommit commit : CommitCodec.decode(frame, name)) {
      long version = commit.version();
      noteIds(commit.names(), version);
      noteTime(commit.timeMillis());
      gaps.note(Math.max(durableVersion.get(), seedPoint.version()), version);
      if (version <= durableVersion.getAndSet(version)) {
        throw Failures.damage(name, frame.position(), "commit " + version + " is out of order");
      }
    }
  }

  private void noteIds(CommitNames names, long version) {
    if (!names.ids().isEmpty() || !names.settled().isEmpty()) {
      ids.add(names, version);
    }
  }

  private void noteTime(long timeMillis) {
    if (timeMillis > loggedMillis) {
      loggedMillis = timeMillis;
    }
  }

  /** Two segments let deletes go on while older ones are truncated. A small log needs less. */
  private void tendReserve() {
    long stepBytes = options.segmentBytes() / 8 + 1;
    reserve.tend(
        (Math.min(2 * options.segmentBytes(), log.sizeBytes()) / stepBytes + 1) * stepBytes, 0);
  }

  /** Waits until the segment is half full, so that a small store takes little disk. */
  private void maybePrepareSpare() {
    Segment active = log.segmentHolding(log.end(), 0);
    if (active.start() != sparePreparedIn
        && active.end() - active.start() >= options.segmentBytes() / 2) {
      sparePreparedIn = active.start();
      try {
        log.prepareSpare();
      } catch (NoticeDbException e) {
        LOG.warn("The next log segment will be slower to sync: {}", e.getMessage());
      }
    }
  }
}

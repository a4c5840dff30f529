package io.noticedb.tc.log;

import io.noticedb.api.DataLossException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.ResourceExhaustedException;
import io.noticedb.recovery.file.DiskReserve;
import io.noticedb.recovery.format.Compression;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.Frames;
import io.noticedb.recovery.format.Payload;
import io.noticedb.recovery.format.PayloadBuilder;
import io.noticedb.recovery.log.Segment;
import io.noticedb.recovery.log.SegmentedLog;
import io.noticedb.tc.Sync;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.LeaderTerm;
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.mvcc.Effects;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The record of commits, which gives each its version. Each batch of commits is one frame.
 *
 * <p>The thread that orders commits claims their space and gives them versions. Meanwhile the one
 * that stores them appends and flushes earlier ones. Discarding and copying need both roles. Any
 * thread may do the rest. After a failed write or sync, all later ones fail.
 */
public final class RedoLog implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(RedoLog.class);

  /** Compressing holds up every commit of the batch, which shows only where no sync follows. */
  private static final int LEAST_COMPRESSED_UNSYNCED_BYTES = 16 << 10;

  public final LogSegments segments;

  private final TcOptions options;
  private final TcMetrics metrics;
  private final Health health;
  private final DiskReserve reserve;
  private final CommitIds ids;
  private final StoreClock clock;
  private final VersionCeiling ceiling;
  private final SegmentedLog log;
  private final AtomicLong durableVersion = new AtomicLong();

  private final DecodedFrames decoded = new DecodedFrames();

  /** Held to write a frame or to claim space, but not to sync. */
  private final Object appendLock = new Object();

  // For the ordering thread. Each commit claims as much as a frame of its own would take.
  private long lastVersion;
  private long claimedBytes;
  private long unclaimedBytes;

  // For the storing thread.
  private final PayloadBuilder batch = new PayloadBuilder();
  private long batchVersion;
  private long batchMillis;
  private long batchClaimBytes;

  /** The claims of the commits that have been written. Guarded by {@link #appendLock}. */
  private long settledBytes;

  private volatile long flushedVersion;

  /** No commit in the file is newer, even during a flush. */
  private volatile long appendedVersion;

  /** The latest time in any commit. */
  volatile long loggedMillis = StoreClock.NO_TIME;

  /** The time of the last commit, if it has one. */
  private long lastMillis = StoreClock.NO_TIME;

  /** The start of the last segment during which a spare was prepared. */
  private long sparePreparedIn = -1;

  /** Replays the end of the log, and gives the metadata what it holds. The commits stay on disk. */
  public RedoLog(
      DataDirectory dataDir,
      MetadataFiles metadata,
      TcOptions options,
      TcMetrics metrics,
      Health health) {
    this.options = options;
    this.metrics = metrics;
    this.health = health;
    this.reserve = dataDir.reserve();
    this.ids = metadata.ids;
    this.clock = metadata.clock;
    this.ceiling = metadata.ceiling;
    this.segments =
        new LogSegments(
            dataDir,
            metadata,
            readIndex(dataDir),
            (from, frames) ->
                options.sync() == Sync.INTERVAL
                    ? SegmentedLog.openMapped(dataDir, options.segmentBytes(), from, frames)
                    : SegmentedLog.open(dataDir, options.segmentBytes(), from, frames),
            this::recover);
    this.log = segments.files;
    skipTo(Math.max(segments.recoveredVersion(), metadata.installed.version()));
    clock.advanceTo(loggedMillis);
    if (lastVersion > segments.recoveredVersion()) {
      lastMillis = StoreClock.NO_TIME;
    }
    if (!log.isNew()) {
      ceiling.leap(lastVersion, options.wallClock().getAsLong());
    }
    resizeReserve();
    metrics.gauge("tc.version.durable", durableVersion::get);
    metrics.gauge("tc.log.bytes", log::sizeBytes);
    metrics.gauge("tc.disk.free-bytes", dataDir::lastUsableBytes);
    metrics.gauge("tc.disk-short", () -> isShortOfSpace() ? 1 : 0);
  }

  private void recover(LoggedCommit commit) {
    note(commit.version(), commit.names(), commit.timeMillis());
    if (commit.hasExpiringPut()) {
      clock.resumeFrom(0);
    }
  }

  /**
   * The time of the last commit or, where the log lacks that, the present. Call before any append.
   */
  public long startMillis() {
    return lastMillis == StoreClock.NO_TIME ? clock.time() : lastMillis;
  }

  /** The index only saves time, so a start can do without one that is damaged. */
  private static LogIndex readIndex(DataDirectory dataDir) {
    try {
      return LogIndex.read(dataDir);
    } catch (DataLossException e) {
      LOG.warn("Reading the whole redo log, as its index is of no use: {}", e.getMessage());
      return LogIndex.empty();
    }
  }

  /** Claims space for one more commit. After DISK_FULL, the log is as it was. */
  public void makeRoom(Effects effects) {
    if (options.sync() == Sync.INTERVAL) {
      ceiling.cover(nextVersion());
    }
    makeRoom(claimOf(effects));
  }

  /** Whether the log should take no new data. */
  public boolean isShortOfSpace() {
    return reserve.isShortOfSpace();
  }

  /** Gives the next version to a commit for which there is room. */
  public long assignVersion(Effects effects) {
    claim(claimOf(effects));
    advanceTo(nextVersion(), effects.names(), effects.timeMillis());
    return lastVersion;
  }

  /** Adds the oldest commit that has a version to the current batch, in memory. */
  public void append(long version, Effects effects) {
    CommitCodec.encode(
        version, effects, batch.length() == 0 ? StoreClock.NO_TIME : batchMillis, batch);
    batchVersion = version;
    batchMillis = effects.timeMillis();
    batchClaimBytes += claimOf(effects);
  }

  /** Has the term's majority store the current batch. */
  public void replicate(LeaderTerm term) {
    term.replicate(flushedVersion, batchVersion, batch.pieces());
  }

  /** Takes back the commits that have not been flushed, with their ids and versions. */
  public void discard() {
    batch.clear();
    batchClaimBytes = 0;
    synchronized (appendLock) {
      settledBytes = claimedBytes;
    }
    ids.discardAfter(flushedVersion);
    segments.gaps.discardAfter(flushedVersion);
    lastVersion = flushedVersion;
  }

  /**
   * Appends and flushes a batch that a leader has replicated, and returns its commits. If this
   * throws DISK_FULL, the log is as it was.
   */
  public List<LoggedCommit> copy(List<ByteBuffer> payload) {
    List<LoggedCommit> commits = CommitCodec.decode(Payload.of(payload), "the group's log");
    int bytes = Frames.HEADER_BYTES + Payload.lengthOf(payload);
    makeRoom(bytes);
    claim(bytes);
    batchClaimBytes = bytes;
    payload.forEach(batch::put);
    commits.forEach(commit -> advanceTo(commit.version(), commit.names(), commit.timeMillis()));
    clock.advanceTo(loggedMillis);
    batchVersion = lastVersion;
    flush();
    return commits;
  }

  /** Does a part of a coming {@link #flush} now, beside any that is under way. */
  public void touchAhead() {
    log.touchAhead();
  }

  /** Goes on after the version of a snapshot, once that is the {@link InstalledSnapshot}. */
  public void skipTo(long version) {
    durableVersion.set(version);
    flushedVersion = version;
    appendedVersion = version;
    lastVersion = version;
  }

  /** Stores the current batch. Once this returns, its commits may be acknowledged. */
  public void flush() {
    appendedVersion = batchVersion;
    List<ByteBuffer> compressed =
        options.compression()
                && (syncsEachBatch() || batch.length() >= LEAST_COMPRESSED_UNSYNCED_BYTES)
            ? Compression.compress(batch.pieces())
            : null;
    synchronized (appendLock) {
      long position = log.end();
      if (compressed == null) {
        log.appendFrame(CommitCodec.FRAME_TYPE, batch.pieces());
      } else {
        log.appendFrame(CommitCodec.COMPRESSED_FRAME_TYPE, compressed);
      }
      segments.noteFrame(flushedVersion, position);
      settledBytes += batchClaimBytes;
    }
    batch.clear();
    batchClaimBytes = 0;
    flushedVersion = batchVersion;
    metrics.logWrites.inc();
    if (syncsEachBatch()) {
      sync();
    }
  }

  /** Makes every flushed commit durable. A failure stops commits and is not thrown. */
  public void trySync() {
    guard(this::sync);
  }

  /** The newest commit that no crash can take from this log. */
  public long durableVersion() {
    return durableVersion.get();
  }

  /** The newest commit that no crash can take from the store. A replica's are in the Raft log. */
  public long safeVersion() {
    return options.isReplica() ? flushedVersion : durableVersion.get();
  }

  /**
   * Follows the commits after a version. Throws HISTORY_GONE if they have been dropped, or if the
   * version is of another history.
   */
  public LogTail tail(long afterVersion) {
    long end = log.end(); // Read first: no frame before it has a commit after appendedVersion.
    long position = afterVersion >= appendedVersion ? end : segments.positionAfter(afterVersion);
    return new LogTail(segments, decoded, this::safeEnd, new LogTail.Place(position, afterVersion));
  }

  /** Does the log's periodic work, and fails as {@link #trySync} does. One thread may call. */
  public void maintain() {
    guard(
        () -> {
          ids.forgetOld();
          resizeReserve();
          if (!syncsEachBatch()) {
            sync();
          } else if (!isShortOfSpace()) {
            maybePrepareSpare();
          }
        });
  }

  @Override
  public void close() {
    log.close();
    try {
      ceiling.lowerTo(nextVersion() - 1);
    } catch (ResourceExhaustedException diskFull) {
      LOG.info("Versions will skip at the next start: {}", diskFull.getMessage());
    }
  }

  /** Writes to the log outside a group commit. A failure stops commits and is not thrown. */
  void guard(Runnable work) {
    try {
      if (!health.hasLogFailed()) {
        work.run();
      }
    } catch (NoticeDbException e) {
      if (e.reason() != Reason.CLOSED) {
        health.failLog(e);
      }
    }
  }

  private void sync() {
    long version = flushedVersion;
    if (version > durableVersion.get()) {
      metrics.logSyncs.timeSupplier(log::sync);
      durableVersion.accumulateAndGet(version, Math::max);
    }
  }

  private void advanceTo(long version, CommitNames names, long timeMillis) {
    segments.gaps.note(lastVersion, version);
    lastVersion = version;
    note(version, names, timeMillis);
  }

  private void note(long version, CommitNames names, long timeMillis) {
    ids.add(names, version);
    lastMillis = timeMillis;
    if (timeMillis > loggedMillis) {
      loggedMillis = timeMillis;
    }
  }

  private long nextVersion() {
    return Math.max(lastVersion, ceiling.spentVersion()) + 1;
  }

  private boolean syncsEachBatch() {
    return options.sync() == Sync.ALWAYS && !options.isReplica();
  }

  private long safeEnd() {
    return options.isReplica() ? log.end() : log.synced();
  }

  private static int claimOf(Effects effects) {
    return Frames.HEADER_BYTES + CommitCodec.sizeOf(effects);
  }

  private void makeRoom(int bytes) {
    if (bytes > unclaimedBytes) {
      unclaimedBytes = 0; // A refusal may come after the last segment has been trimmed.
      synchronized (appendLock) {
        int unwrittenBytes = Math.toIntExact(claimedBytes - settledBytes);
        unclaimedBytes = log.makeRoom(Math.addExact(unwrittenBytes, bytes)) - unwrittenBytes;
      }
    }
  }

  private void claim(int bytes) {
    claimedBytes += bytes;
    unclaimedBytes -= bytes;
  }

  /** Two segments let deletes go on while older ones are truncated. A small log needs less. */
  private void resizeReserve() {
    long stepBytes = options.segmentBytes() / 8 + 1;
    reserve.tend(
        (Math.min(2 * options.segmentBytes(), log.sizeBytes()) / stepBytes + 1) * stepBytes, 0);
  }

  /**
   * Fills the next segment with zeros, which makes its syncs faster. It waits until this one is
   * half full, so that a small store takes little disk.
   */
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

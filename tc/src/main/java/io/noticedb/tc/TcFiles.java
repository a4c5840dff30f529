package io.noticedb.tc;

import io.noticedb.api.Change;
import io.noticedb.api.Changes;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.file.ReadOnlyDirectory;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.Frame;
import io.noticedb.recovery.log.SegmentedLog;
import io.noticedb.spi.Handshake;
import io.noticedb.spi.Write;
import io.noticedb.tc.base.KeyLayout;
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.log.BackupMarks;
import io.noticedb.tc.log.CommitCodec;
import io.noticedb.tc.log.CommitIds;
import io.noticedb.tc.log.InstalledSnapshot;
import io.noticedb.tc.log.LoggedCommit;
import io.noticedb.tc.log.RestorePoint;
import io.noticedb.tc.log.VersionCeiling;
import io.noticedb.tc.log.VersionGaps;
import io.noticedb.tc.route.DcRegistry;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** The files of a TC that is not running, for the offline tools. Nothing here changes a byte. */
public final class TcFiles implements AutoCloseable {
  /** What the redo log holds. The versions are 0 if that is nothing. */
  public record Summary(
      long commits, long firstVersion, long lastVersion, int segments, long logBytes) {}

  private final DataDirectory home;
  private final String name;
  private final DcRegistry partners;
  private final long restoredVersion;
  private final InstalledSnapshot seedPoint;
  private final Map<Long, Long> backupMarks;
  private final SegmentedLog log;
  private final VersionGaps gaps = new VersionGaps();
  private final LongSummaryStatistics versions = new LongSummaryStatistics();

  private TcFiles(DataDirectory home) {
    this.home = home;
    this.name = "the redo log in " + home;
    this.partners = DcRegistry.read(home);
    this.restoredVersion = RestorePoint.read(home);
    this.seedPoint = new InstalledSnapshot(home);
    this.backupMarks = new BackupMarks(home).read();
    long unused =
        new VersionCeiling(home).get()
            + new CommitIds(home, TcOptions.defaults()).forgottenThrough()
            + new StoreClock(home, TcOptions.defaults()).now();
    this.log = SegmentedLog.openToRead(home, Long.MAX_VALUE, SegmentedLog.OLDEST, this::count);
  }

  /**
   * Locks the directory, and checks every file in it.
   *
   * @throws io.noticedb.api.DataLossException if one is damaged
   */
  public static TcFiles open(Directory directory) {
    DataDirectory home = DataDirectory.claim(new ReadOnlyDirectory(directory), Component.TC);
    try {
      return new TcFiles(home);
    } catch (RuntimeException e) {
      Failures.closeAfter(e, home);
      throw e;
    }
  }

  static long lastVersionIn(DataDirectory home) {
    TcFiles files = new TcFiles(home);
    files.log.abandon();
    return files.lastVersion();
  }

  private void count(Frame frame) {
    for (LoggedCommit commit : CommitCodec.decode(frame, name)) {
      long version = commit.version();
      if (version <= versions.getMax()) {
        throw Failures.damage(name, frame.position(), "commit " + version + " is out of order");
      }
      gaps.note(Math.max(versions.getMax(), seedPoint.version()), version);
      versions.accept(version);
    }
  }

  public Summary summary() {
    boolean empty = versions.getCount() == 0;
    return new Summary(
        versions.getCount(),
        empty ? 0 : versions.getMin(),
        empty ? 0 : versions.getMax(),
        log.segments().size(),
        log.sizeBytes());
  }

  public KeyLayout layout() {
    return partners.layout;
  }

  /** What this TC would say to a DC of its layout. */
  public Handshake handshake(int dc) {
    return new Handshake(
        home.id(), partners.idOf(dc), truncatedVersion(), seedPoint.newestInDcs(loggedVersion()));
  }

  /**
   * Passes on each range delete and write in the log, oldest first, but none that a seed may have
   * undone.
   */
  public void forEachChange(Consumer<KeyRange> clears, Consumer<Write> writes) {
    long undoneVersion =
        seedPoint.isAheadOf(loggedVersion()) ? Long.MAX_VALUE : seedPoint.version();
    readCommits(
        undoneVersion,
        commit -> {
          commit.clears().forEach(clears);
          commit.writes().forEach(writes);
        });
  }

  /** As {@link Lineage#publicId}. */
  public UUID publicId() {
    return seedPoint.publicId();
  }

  /** The marks of the store's backups, by their versions. */
  public Map<Long, Long> backupMarks() {
    return Map.copyOf(backupMarks);
  }

  /** The log has every commit after this one. */
  public long truncatedVersion() {
    return Math.max(
        seedPoint.version(),
        oldestPosition() == 0 ? restoredVersion : summary().firstVersion() - 1);
  }

  /**
   * Whether the log's versions skip this number, which then comes from another copy of the store.
   */
  public boolean skips(long version) {
    return version > truncatedVersion() && gaps.contains(version);
  }

  public long lastVersion() {
    return Math.max(seedPoint.version(), loggedVersion());
  }

  /** Passes on the commits after a version, in order. */
  public void forEachCommit(long afterVersion, Consumer<Changes> reader) {
    readCommits(afterVersion, commit -> reader.accept(changesOf(commit)));
  }

  private static Changes changesOf(LoggedCommit commit) {
    Stream<Change> clears = commit.clears().stream().map(Change.DeleteRange::new);
    Stream<Change> writes = commit.writes().stream().map(TcFiles::changeOf);
    return new Changes(commit.version(), Stream.concat(clears, writes).toList());
  }

  private static Change changeOf(Write write) {
    byte[] value = write.value();
    return value == null
        ? new Change.Delete(write.key())
        : new Change.Put(new Entry(write.key(), value, write.version(), write.expiresAtMillis()));
  }

  private void readCommits(long afterVersion, Consumer<LoggedCommit> reader) {
    log.readFrames(
        oldestPosition(),
        log.end(),
        frame ->
            CommitCodec.decode(frame, name).stream()
                .filter(commit -> commit.version() > afterVersion)
                .forEach(reader));
  }

  private long loggedVersion() {
    return Math.max(restoredVersion, summary().lastVersion());
  }

  private long oldestPosition() {
    return log.segments().get(0).start();
  }

  @Override
  public void close() {
    try (home) {
      log.abandon();
    }
  }
}

package io.noticedb.tc;

import io.noticedb.api.Changes;
import io.noticedb.api.KeyRange;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.file.ReadOnlyDirectory;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.log.SegmentedLog;
import io.noticedb.spi.Handshake;
import io.noticedb.spi.Write;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.log.InstalledSnapshot;
import io.noticedb.tc.log.LogIndex;
import io.noticedb.tc.log.LogSegments;
import io.noticedb.tc.log.MetadataFiles;
import io.noticedb.tc.route.DcLayout;
import io.noticedb.tc.route.LayoutFile;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.Map;
import java.util.UUID;
import java.util.function.Consumer;

/** The files of a TC that is not running, for the offline tools. Nothing here changes a byte. */
public final class TcFiles implements AutoCloseable {
  /** What the redo log holds. The versions are 0 if that is nothing. */
  public record Summary(
      long commits, long firstVersion, long lastVersion, int segments, long logBytes) {}

  private final DataDirectory dataDir;
  private final DcLayout layout;
  private final MetadataFiles metadata;
  private final Map<Long, Long> backupMarks;
  private final LogSegments segments;
  private final LongSummaryStatistics versions = new LongSummaryStatistics();

  private TcFiles(DataDirectory dataDir) {
    this.dataDir = dataDir;
    this.layout = LayoutFile.read(dataDir);
    this.metadata = new MetadataFiles(dataDir, TcOptions.defaults());
    this.backupMarks = metadata.marks.read();
    LogIndex.read(dataDir); // Only to check it: every segment is read here.
    this.segments =
        new LogSegments(
            dataDir,
            metadata,
            LogIndex.empty(),
            (from, frames) -> SegmentedLog.openToRead(dataDir, Long.MAX_VALUE, from, frames),
            commit -> versions.accept(commit.version()));
  }

  /**
   * Locks the directory, and checks every file in it.
   *
   * @throws io.noticedb.api.DataLossException if one is damaged
   */
  public static TcFiles open(Directory directory) {
    DataDirectory dataDir = DataDirectory.claim(new ReadOnlyDirectory(directory), Component.TC);
    try {
      return new TcFiles(dataDir);
    } catch (RuntimeException e) {
      Failures.closeAfter(e, dataDir);
      throw e;
    }
  }

  static long lastVersionIn(DataDirectory dataDir) {
    TcFiles files = new TcFiles(dataDir);
    files.segments.files.abandon();
    return files.lastVersion();
  }

  public Summary summary() {
    boolean empty = versions.getCount() == 0;
    return new Summary(
        versions.getCount(),
        empty ? 0 : versions.getMin(),
        empty ? 0 : versions.getMax(),
        segments.files.segments().size(),
        segments.files.sizeBytes());
  }

  /**
   * One of this TC's DCs.
   *
   * @param ranges those that it must have
   * @param handshake what this TC would say to it
   */
  public record Dc(int number, List<KeyRange> ranges, Handshake handshake) {}

  public List<Dc> dcs() {
    return layout.dcs().stream()
        .map(DcLayout.Dc::number)
        .map(
            it ->
                new Dc(
                    it,
                    layout.wholeRangesOf(it),
                    layout.handshake(it, segments, segments.recoveredVersion())))
        .toList();
  }

  /** Whether the DCs are still those of the first layout, so that each has a known folder. */
  public boolean hasFirstLayout() {
    return layout.epoch() == 0;
  }

  /**
   * Passes on each range delete and write in the log, oldest first, but none that a snapshot
   * install may have undone.
   */
  public void forEachChange(Consumer<KeyRange> clears, Consumer<Write> writes) {
    InstalledSnapshot installed = metadata.installed;
    segments.read(
        installed.isAheadOf(segments.recoveredVersion()) ? Long.MAX_VALUE : installed.version(),
        Long.MAX_VALUE,
        commit -> {
          commit.clears().forEach(clears);
          commit.writes().forEach(writes);
        });
  }

  /** As {@link BackupAccess#publicId}. */
  public UUID publicId() {
    return metadata.installed.publicId();
  }

  /** The marks of the store's backups, by their versions. */
  public Map<Long, Long> backupMarks() {
    return Map.copyOf(backupMarks);
  }

  /** The log has every commit after this one. */
  public long truncatedVersion() {
    return segments.truncatedVersion();
  }

  /** Whether the log skips this version, which then comes from another copy of the store. */
  public boolean skips(long version) {
    return segments.gaps.contains(version);
  }

  public long lastVersion() {
    return Math.max(metadata.installed.version(), segments.recoveredVersion());
  }

  /** Passes on the commits after a version, in order. */
  public void forEachCommit(long afterVersion, Consumer<Changes> reader) {
    segments.read(
        afterVersion, Long.MAX_VALUE, commit -> reader.accept(commit.changesIn(KeyRange.all())));
  }

  @Override
  public void close() {
    try (dataDir) {
      segments.files.abandon();
    }
  }
}

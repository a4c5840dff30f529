package io.noticedb.tc.log;

import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.base.TcOptions;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicLong;

/** The small files that a TC keeps beside its redo log. Making one reads and checks them. */
public final class MetadataFiles {
  private static final String RESTORE_POINT = "restore-point";

  public final CommitIds ids;
  public final StoreClock clock;
  public final VersionCeiling ceiling;
  public final InstalledSnapshot installed;
  public final BackupMarks marks;

  /**
   * The version at which the store began if it was restored from a backup, or else 0. Its DCs had
   * every record then, and its log has only the commits that followed. Unless the clock was behind,
   * it is the time in microseconds. The file {@code restore-point} holds it as one long.
   */
  public final long restoredVersion;

  public MetadataFiles(DataDirectory dataDir, TcOptions options) {
    ids = new CommitIds(dataDir, options);
    clock = new StoreClock(dataDir, options);
    ceiling = new VersionCeiling(dataDir);
    installed = new InstalledSnapshot(dataDir);
    marks = new BackupMarks(dataDir);
    AtomicLong restored = new AtomicLong();
    dataDir.file(RESTORE_POINT).read(chunk -> restored.set(VersionCeiling.decode(chunk)));
    restoredVersion = restored.get();
  }

  /** Sets the restored version of a TC's directory that has never been opened. */
  public static void markRestored(DataDirectory dataDir, long version) {
    dataDir.file(RESTORE_POINT).write(ByteBuffer.allocate(Long.BYTES).putLong(version).flip());
  }
}

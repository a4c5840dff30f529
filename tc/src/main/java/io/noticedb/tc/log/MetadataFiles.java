package io.noticedb.tc.log;

import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.base.TcOptions;

/** The small files that a TC keeps beside its redo log. Making one reads and checks them. */
public final class MetadataFiles {
  public final CommitIds ids;
  public final StoreClock clock;
  public final VersionCeiling ceiling;
  public final InstalledSnapshot installed;
  public final BackupMarks marks;

  /** The version at which the store began if it was restored from a backup, or else 0. */
  public final long restoredVersion;

  public MetadataFiles(DataDirectory dataDir, TcOptions options) {
    ids = new CommitIds(dataDir, options);
    clock = new StoreClock(dataDir, options);
    ceiling = new VersionCeiling(dataDir);
    installed = new InstalledSnapshot(dataDir);
    marks = new BackupMarks(dataDir);
    restoredVersion = RestorePoint.read(dataDir);
  }
}

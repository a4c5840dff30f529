package io.noticedb.tc;

import java.util.UUID;

/** For callers that have yet to use {@link ServerAccess} and {@link BackupAccess}. */
public record Lineage(ServerAccess server, BackupAccess backup) {
  public UUID publicId() {
    return backup.publicId();
  }

  public boolean hasBackup(long version, long mark) {
    return backup.hasBackup(version, mark);
  }

  public long restoredVersion() {
    return server.restoredVersion();
  }

  public boolean wasJustRestored() {
    return server.wasJustRestored();
  }
}

package io.noticedb.tc;

import io.noticedb.api.KeyRange;
import java.time.Duration;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** What a backup takes from a TC. Any thread may call. */
public final class BackupAccess {
  private final TransactionComponent tc;
  private final BackupReads reads;

  BackupAccess(TransactionComponent tc, BackupReads reads) {
    this.tc = tc;
    this.reads = reads;
  }

  public LocalTransaction snapshot(Duration timeout) {
    return reads.snapshot(timeout);
  }

  public LocalWatch commitsAfter(@Nullable Long afterVersion) {
    return reads.commitsAfter(afterVersion);
  }

  public long markAt(long version) {
    return reads.markAt(version);
  }

  public boolean hasBackup(long version, long mark) {
    return tc.lineage().hasBackup(version, mark);
  }

  public UUID publicId() {
    return tc.lineage().publicId();
  }

  public long durableVersion() {
    return tc.status().durableVersion();
  }

  public Runnable keepLogAfter(long version) {
    return tc.keepLogAfter(version);
  }

  public boolean isAttached() {
    return tc.isAttached();
  }

  public @Nullable KeyRange firstLostRangeIn(KeyRange keys) {
    return tc.firstLostRangeIn(keys);
  }
}

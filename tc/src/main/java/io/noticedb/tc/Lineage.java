package io.noticedb.tc;

import static java.util.concurrent.TimeUnit.MICROSECONDS;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.noticedb.tc.log.BackupMarks;
import io.noticedb.tc.log.CommitIds;
import java.util.UUID;

/** Where a store comes from, and which backups come from it. Any thread may call. */
public final class Lineage {
  private final Parts parts;
  private final BackupMarks marks;

  Lineage(Parts parts, BackupMarks marks) {
    this.parts = parts;
    this.marks = marks;
  }

  /** Tells this store from all others. */
  public UUID publicId() {
    return parts.log.seedPoint().publicId();
  }

  /** Whether a backup of this store ended at that version, with that mark. */
  public boolean hasBackup(long version, long mark) {
    return marks.has(version, mark);
  }

  /** The version at which the store began if it was restored from a backup, or else 0. */
  public long restoredVersion() {
    return parts.log.restoredVersion();
  }

  /** Whether a commit that the store before a restore took may still be repeated. */
  public boolean wasJustRestored() {
    long ageMillis =
        parts.options.wallClock().getAsLong() - MICROSECONDS.toMillis(restoredVersion());
    return restoredVersion() != 0
        && ageMillis >= 0
        && MILLISECONDS.toNanos(ageMillis) < CommitIds.KEPT_NANOS;
  }

  /** See {@link BackupReads#markAt}. */
  long markAt(long version) {
    long mark = marks.markAt(version);
    parts.lead.require().shareMark(version, mark);
    return mark;
  }
}

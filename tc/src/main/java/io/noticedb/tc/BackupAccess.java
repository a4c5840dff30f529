package io.noticedb.tc;

import io.noticedb.api.KeyRange;
import io.noticedb.tc.base.LeaderState;
import io.noticedb.tc.base.TcStatus;
import io.noticedb.tc.log.LogRetention;
import io.noticedb.tc.log.MetadataFiles;
import io.noticedb.tc.log.RedoLog;
import io.noticedb.tc.route.DcLinks;
import java.time.Duration;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * What a backup needs of a TC. Any thread may call. These methods may change in any release.
 *
 * <p>A client's backup needs the leader, and ends with its term. The copy that a replica sends as a
 * snapshot shows what has been applied, expired records too, whether or not that replica leads. It
 * gets no mark.
 */
public record BackupAccess(
    LeaderState leadership,
    MetadataFiles metadata,
    RedoLog log,
    LogRetention retention,
    DcLinks links,
    Watches watches,
    ServerAccess server,
    boolean forClient) {

  /** Tells this store from all others. */
  public UUID publicId() {
    return metadata.installed.publicId();
  }

  /** A read-only transaction. Waits for the first handshake up to {@code timeout}. */
  public LocalTransaction snapshot(Duration timeout) {
    return server.beginReserved(forClient, timeout);
  }

  /** Watches all keys, from now if {@code afterVersion} is null. */
  public LocalWatch commitsAfter(@Nullable Long afterVersion) {
    return watches.openReserved(afterVersion, forClient ? leadership.require() : null);
  }

  /** As {@link LogRetention#hold}, so that watches can start after this version. */
  public Runnable keepLogAfter(long version) {
    return retention.hold(version);
  }

  public long durableVersion() {
    return log.durableVersion();
  }

  /** Returns the mark of a backup that ends at a durable version, once that is durable too. */
  public long markAt(long version, boolean hasGaps) {
    if (!forClient) {
      return 0;
    }
    long mark = metadata.marks.markAt(version, hasGaps);
    leadership.require().shareMark(version, mark);
    return mark;
  }

  /** Whether a backup of this store ended at that version, with that mark. */
  public boolean hasBackup(long version, long mark) {
    return metadata.marks.has(version, mark);
  }

  /** Whether some DC can be read, as far as is known. */
  public boolean isAttached() {
    return links.isAnyAttached();
  }

  /**
   * The first keys in a range that are lost, or whose DC is refused. Null if there are none, or no
   * DC can be read.
   */
  public @Nullable KeyRange firstLostRangeIn(KeyRange keys) {
    return links
        .byKey()
        .ranges(it -> it.lost() || it.link().state() == TcStatus.DcState.REFUSED)
        .stream()
        .filter(range -> isAttached() && !range.intersect(keys).isEmpty())
        .findFirst()
        .orElse(null);
  }
}

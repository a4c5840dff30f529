package io.noticedb.tc;

import io.noticedb.api.Change;
import io.noticedb.api.Changes;
import io.noticedb.api.Entry;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.mvcc.ClearedRanges;
import io.noticedb.tc.read.PastState;
import java.time.Duration;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** A commit or a progress mark, with all else that a watch tells of it. One thread may call. */
public final class Delivery {
  private final Changes changes;
  private final long timeMillis;
  private final @Nullable PastState past;
  private @Nullable ClearedRanges cleared;

  /** {@code past} is null unless the watch is to give previous values. */
  Delivery(Changes changes, long timeMillis, @Nullable PastState past) {
    this.changes = changes;
    this.timeMillis = timeMillis;
    this.past = past;
  }

  public Changes changes() {
    return changes;
  }

  /** As {@link io.noticedb.api.Watch#commitTime}. */
  public @Nullable Instant time() {
    return timeMillis == StoreClock.NO_TIME ? null : Instant.ofEpochMilli(timeMillis);
  }

  public boolean hasPrevious() {
    return past != null;
  }

  /**
   * As {@link io.noticedb.api.Watch#previous}, or null if this has none. It may wait for the DC.
   */
  public @Nullable Entry previous(Change change) {
    byte[] key =
        change instanceof Change.Put put
            ? put.entry().key()
            : change instanceof Change.Delete delete ? delete.key() : null;
    if (past == null || key == null || cleared().versionAt(key) > 0) {
      return null;
    }
    // A server's watches share few threads, which must not wait for a DC that is away.
    Duration timeout = past.links().isAnyAttached() ? past.options().timeout() : Duration.ZERO;
    return past.getStored(key.clone(), changes.version() - 1, Deadline.onceWaiting(timeout));
  }

  /** The commit's own range deletes, which come before its writes. */
  private ClearedRanges cleared() {
    if (cleared == null) {
      ClearedRanges all = ClearedRanges.NONE;
      for (Change change : changes.changes()) {
        if (change instanceof Change.DeleteRange removal) {
          all = all.with(removal.range(), changes.version());
        }
      }
      cleared = all;
    }
    return cleared;
  }
}

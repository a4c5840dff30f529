package io.noticedb.tc.mvcc;

import io.noticedb.api.KeyRange;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.StoreClock;
import java.util.List;

/**
 * All that the log keeps of a commit: results, never requests, so that replaying it twice is
 * harmless.
 *
 * @param clears the ranges that it deletes, before its writes
 * @param writes one for each key
 * @param timeMillis the store's time, or {@link StoreClock#NO_TIME} for a commit of the first
 *     release that did not depend on it
 */
public record Effects(
    List<KeyRange> clears, List<VersionedWrite> writes, CommitNames names, long timeMillis) {
  public Effects(List<KeyRange> clears, List<VersionedWrite> writes, CommitNames names) {
    this(clears, writes, names, StoreClock.NO_TIME);
  }

  public boolean isEmpty() {
    return clears.isEmpty() && writes.isEmpty();
  }
}

package io.noticedb.tc.base;

import java.nio.ByteBuffer;
import java.util.List;

/**
 * One term in which this replica leads its Raft group. Any thread may call.
 *
 * <p>Each method fails with {@code NOT_LEADER} if the group does not answer in time. What it was
 * given may then be committed all the same, and comes back through {@link io.noticedb.tc.Replica}.
 */
public interface LeaderTerm {
  /** Returns once a majority has on disk the commits in {@code (afterVersion, throughVersion]}. */
  void replicate(long afterVersion, long throughVersion, List<ByteBuffer> commits);

  /**
   * Returns once a majority has shown that no other replica led at the time of this call, and has
   * the store's time as of then.
   */
  void confirm();

  /** Returns once a majority has the mark of a backup. */
  void shareMark(long version, long mark);
}

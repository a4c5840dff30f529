package io.noticedb.replication.state;

import io.noticedb.replication.membership.Membership;
import java.util.List;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.storage.FileInfo;
import org.apache.ratis.statemachine.SnapshotInfo;

/**
 * A point in the group's log from which applying can resume. To Ratis it is a snapshot.
 *
 * @param version no entry up to here has a later commit
 */
public record LogPosition(long term, long index, long version, Membership membership)
    implements SnapshotInfo {
  /** Before the first entry. */
  public static final LogPosition START = new LogPosition(0, -1, 0, Membership.NONE);

  @Override
  public TermIndex getTermIndex() {
    return TermIndex.valueOf(term, index);
  }

  /** The DCs hold the state, so Ratis has no file to send. */
  @Override
  public List<FileInfo> getFiles() {
    return List.of();
  }
}

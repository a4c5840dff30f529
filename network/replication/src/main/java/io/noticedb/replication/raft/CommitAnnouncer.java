package io.noticedb.replication.raft;

import java.util.concurrent.atomic.AtomicLong;
import org.apache.ratis.grpc.server.GrpcLogAppender;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.leader.FollowerInfo;
import org.apache.ratis.server.leader.LeaderState;

/**
 * Ratis's sender of entries to one follower, which can also tell it at once what is committed. Any
 * thread may call.
 *
 * <p>Ratis alone says so with the next entry or heartbeat, up to half a second later. A heartbeat
 * commits nothing that the follower has yet to acknowledge, so an announcement waits for that.
 */
final class CommitAnnouncer extends GrpcLogAppender {
  private static final long NONE = -1;

  private final AtomicLong awaitedIndex = new AtomicLong(NONE);

  CommitAnnouncer(RaftServer.Division server, LeaderState leader, FollowerInfo follower) {
    super(server, leader, follower);
  }

  void announce() {
    awaitedIndex.accumulateAndGet(getRaftLog().getLastCommittedIndex(), Math::max);
    sendIfAcknowledged();
  }

  /** Ratis calls this after each reply of the follower. */
  @Override
  public void notifyLogAppender() {
    sendIfAcknowledged();
    super.notifyLogAppender();
  }

  private void sendIfAcknowledged() {
    long index = awaitedIndex.get();
    if (index != NONE
        && index <= getFollower().getMatchIndex()
        && awaitedIndex.compareAndSet(index, NONE)) {
      triggerHeartbeat();
    }
  }
}

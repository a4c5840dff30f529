package io.noticedb.replication;

import io.noticedb.replication.membership.Member;
import io.noticedb.replication.membership.Membership;
import io.noticedb.replication.raft.RatisDivision;
import io.noticedb.replication.snapshot.SnapshotFetcher;
import io.noticedb.replication.snapshot.SnapshotSender;
import io.noticedb.replication.state.Applier;
import io.noticedb.replication.state.Leadership;
import io.noticedb.replication.state.RaftLeaderTerm;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The parts of a replica that last for one run of Ratis. Any thread may call.
 *
 * @param initialMembership that of the command line
 */
record RaftNode(
    RatisDivision raft,
    Leadership leadership,
    Applier applier,
    SnapshotFetcher fetcher,
    SnapshotSender sender,
    Membership initialMembership)
    implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(RaftNode.class);

  /** The group's own list of members or, until it has one, that of the command line. */
  Membership membership() {
    Membership agreed = applier.membership();
    return agreed.isEmpty() ? initialMembership : agreed;
  }

  /** Whether all of the initial members have got their votes. No one is served before. */
  boolean isBootstrapped() {
    return !applier.membership().isEmpty();
  }

  /** Null unless this replica is the one that serves. */
  @Nullable RaftLeaderTerm servingTerm() {
    return isBootstrapped() ? leadership.currentTerm() : null;
  }

  /** Returns null once the other leads, or else why it does not. Callers are refused meanwhile. */
  @Nullable String handOverTo(@Nullable Member successor) {
    return leadership.suspendDuring(() -> raft.transferLeadership(successor));
  }

  /** Steps down even if the successor does not become the leader. */
  void handOverOrStepDown(Member successor) {
    LOG.info("Transferring leadership to {}", successor);
    String failure = handOverTo(successor);
    if (failure != null) {
      LOG.warn("Stepping down, as {} has not become the leader: {}", successor, failure);
      handOverTo(null);
    }
  }

  @Override
  public void close() {
    applier.stop();
    leadership.stop();
    try (sender;
        fetcher) {
      raft.close();
    } finally {
      leadership.stepDown(); // A term may have been about to begin.
    }
  }
}

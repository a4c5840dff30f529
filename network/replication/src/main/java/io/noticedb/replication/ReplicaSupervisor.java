package io.noticedb.replication;

import io.noticedb.api.Reason;
import io.noticedb.proto.peer.v1.Greeting;
import io.noticedb.proto.peer.v1.Invitation;
import io.noticedb.recovery.file.Failures;
import io.noticedb.replication.membership.Bootstrap;
import io.noticedb.replication.membership.Member;
import io.noticedb.replication.membership.Membership;
import io.noticedb.replication.membership.Peers;
import io.noticedb.replication.raft.RatisDivision;
import io.noticedb.replication.raft.ReplicationPort;
import io.noticedb.replication.state.EntryChunker;
import io.noticedb.replication.state.LogPosition;
import io.noticedb.tc.Replica;
import java.time.Duration;
import java.util.HashSet;
import java.util.Set;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps this replica in its group: bootstraps the group or waits to be invited, restarts Ratis when
 * it has stopped, has the TC lead while Ratis is the leader, and purges the log. One thread steps,
 * and any may do the rest.
 */
final class ReplicaSupervisor implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(ReplicaSupervisor.class);
  private static final Duration BETWEEN_PURGES = Duration.ofSeconds(2);

  /** A multiple of the log that is kept anyway. The DCs cannot know of entries without commits. */
  private static final int EXCESS_WORTH_A_CHECKPOINT = 4;

  /** Starts Ratis and what runs with it. See {@link RatisDivision#start} for the voters. */
  interface NodeStarter {
    RaftNode start(UUID groupId, Membership voters, LogPosition position);
  }

  private final GroupOptions options;
  private final Member self;
  private final Replica replica;
  private final GroupFiles files;
  private final Peers peers;
  private final PeerService service;
  private final ReplicationPort port;
  private final NodeStarter nodes;
  private volatile String waitingFor = "the replica is starting";
  private volatile @Nullable RaftNode current;

  /** Whether the node's log was found on disk, and so may be an old copy. */
  private boolean logWasFound;

  private long purgedNanos = System.nanoTime();

  ReplicaSupervisor(
      GroupOptions options,
      Replica replica,
      GroupFiles files,
      Peers peers,
      PeerService service,
      ReplicationPort port,
      NodeStarter nodes) {
    this.options = options;
    this.self = options.self();
    this.replica = replica;
    this.files = files;
    this.peers = peers;
    this.service = service;
    this.port = port;
    this.nodes = nodes;
  }

  /** Starts to listen. Throws if the directory is another member's, or the port is taken. */
  void open() {
    ReplicaMetadata metadata = files.metadata();
    if (metadata != null && !metadata.self().equals(self)) {
      throw Reason.COMPONENT_MISMATCH.exception(
          "the directory is that of the member %s, not of %s; start it as that, or empty it"
              .formatted(metadata.self(), self));
    }
    if (metadata != null && metadata.position().version() > replica.version()) {
      throw Reason.COMPONENT_MISMATCH.exception(
          "the TC's log is older than its position in the group; empty this replica's directory,"
              + " and it catches up by itself");
    }
    reopen();
  }

  /** Null while this replica has no log of a group. */
  @Nullable RaftNode node() {
    return current;
  }

  /** Why there is no {@link #node}. */
  String waitingFor() {
    return waitingFor;
  }

  /** If this throws, the replica cannot go on. */
  void step() {
    service.takeInvitation(this::join);
    RaftNode node = current;
    if (node == null) {
      waitOrBootstrap();
    } else if (!node.raft().isOpen() || node.fetcher().hasUntakenResult()) {
      reopen();
    } else {
      supervise(node);
    }
  }

  private void reopen() {
    close();
    ReplicaMetadata metadata = files.metadata();
    if (metadata != null && files.log.hasLogOf(metadata.groupId())) {
      files.log.repair(metadata.groupId(), metadata.position().index(), metadata.fromSnapshot());
      current = nodes.start(metadata.groupId(), Membership.NONE, metadata.position());
      logWasFound = true;
    } else {
      files.log.drop();
      port.openWithoutGroup();
    }
  }

  private void waitOrBootstrap() {
    Membership initial = options.peers();
    peers.greetAll(Set.copyOf(initial.without(self).members()));
    String why =
        files.metadata() != null
            ? "the group's log is gone from this replica; waiting for the leader to take it in"
                + " again"
            : Bootstrap.waitingFor(service.greeting(), initial, peers::status);
    if (why == null) {
      LOG.info("Bootstrapping a group of {}", initial);
      close();
      current = nodes.start(UUID.randomUUID(), Membership.NONE.with(self), LogPosition.START);
    } else {
      waitingFor = why;
      if (!port.isOpen()) {
        reopen();
      }
    }
  }

  private void supervise(RaftNode node) {
    RatisDivision raft = node.raft();
    Set<Member> others = new HashSet<>(node.membership().members());
    others.addAll(raft.voters().members());
    others.remove(self);
    peers.greetAll(others);
    // Asked first, so that no answer comes in between the check and the admission.
    boolean allAsked = others.stream().allMatch(peer -> peers.status(peer).wasAsked());
    if (logWasFound && others.stream().anyMatch(peer -> hasSeenLongerLog(peer, node))) {
      LOG.warn(
          "This replica's directory is an old copy: a peer has seen it hold more of the group's"
              + " log. It gives up its vote until it has been sent a copy of the store");
      close();
      files.log.drop();
      reopen();
      return;
    }
    if (allAsked || !logWasFound) {
      raft.admitPeers();
    }
    others.stream().filter(peers::hasReturned).forEach(raft::reconnect);
    if (files.metadata() == null && raft.info().isLeaderReady()) {
      // Only now has Ratis stored this first leader's vote. A crash before this begins anew.
      files.store(new ReplicaMetadata(raft.groupId(), self, LogPosition.START, false));
    }
    if (files.metadata() != null) {
      node.leadership().update(raft.info().isLeaderReady(), raft.info().getCurrentTerm());
    }
    if (System.nanoTime() - purgedNanos > BETWEEN_PURGES.toNanos()) {
      purgedNanos = System.nanoTime();
      Failures.unlessDiskFull(() -> purge(node));
    }
  }

  /** No crash takes a committed entry from a log that had flushed it. */
  private boolean hasSeenLongerLog(Member peer, RaftNode node) {
    Greeting greeting = peers.status(peer).last();
    return greeting.getGroupId().equals(node.raft().groupId().toString())
        && greeting.getCallersCommittedEntries() > node.raft().log().getFlushIndex() + 1;
  }

  private void purge(RaftNode node) {
    LogPosition position =
        node.applier()
            .indexes
            .takePurgeable(
                replica.checkpointVersion(),
                node.sender().lastUnneededIndex(),
                options.catchUpBytes());
    if (position != null) {
      replica.saveTime();
      if (files.advance(position, /* fromSnapshot= */ false)) {
        node.raft().purgeThrough(position);
      }
    }
    long keptBytes = options.catchUpBytes();
    if ((node.applier().indexes.bytes() - keptBytes) / EXCESS_WORTH_A_CHECKPOINT
        > Math.max(keptBytes, EntryChunker.PART_BYTES)) {
      replica.askForCheckpoint();
    }
  }

  private void join(Invitation accepted) {
    LOG.info("Joining the group");
    UUID groupId = UUID.fromString(accepted.getGroupId());
    close();
    files.log.drop();
    files.store(new ReplicaMetadata(groupId, self, LogPosition.START, false));
    files.log.create(groupId, accepted.getTerm());
    current = nodes.start(groupId, Membership.NONE, LogPosition.START);
  }

  /** Closes the port. Only for the stepping thread, or once that has ended. */
  @Override
  public void close() {
    RaftNode node = current;
    waitingFor = "the replica is rejoining its group";
    current = null;
    logWasFound = false;
    try (port) {
      if (node != null) {
        node.close();
      }
    }
  }
}

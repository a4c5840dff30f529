package io.noticedb.replication;

import io.noticedb.api.Reason;
import io.noticedb.proto.peer.v1.GreetRequest;
import io.noticedb.proto.peer.v1.Greeting;
import io.noticedb.proto.peer.v1.Invitation;
import io.noticedb.proto.peer.v1.SeedPart;
import io.noticedb.proto.peer.v1.SeedRequest;
import io.noticedb.proto.peer.v1.Term;
import io.noticedb.recovery.file.Failures;
import io.noticedb.rpc.Address;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.HashSet;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.ratis.statemachine.impl.BaseStateMachine;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps this replica in its group: founds that or waits to be invited, restarts Ratis when it has
 * stopped, has the TC follow Ratis's lead, and purges the log. One thread steps, and any may do the
 * rest.
 */
final class ReplicaSupervisor implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(ReplicaSupervisor.class);
  private static final Duration BETWEEN_PURGES = Duration.ofSeconds(2);

  /** In units of the log that is kept anyway. The DCs cannot know of entries without commits. */
  private static final int EXCESS_WORTH_A_CHECKPOINT = 4;

  private final Context context;
  private final PeerService service =
      new PeerService(this::greet, this::term, this::accept, this::seed);
  private final AtomicLong incarnation = new AtomicLong(new SecureRandom().nextLong());
  private volatile @Nullable Invitation invitation;
  private volatile String address = "";
  private volatile String obstacle = "the replica is starting";

  // At most one of the two is open.
  private volatile @Nullable RaftNode node;
  private @Nullable ReplicationPort waitingRoom;

  /** Whether the seat's log was found on disk, and so may be an old copy. */
  private boolean logWasFound;

  private long purgedNanos = System.nanoTime();

  ReplicaSupervisor(Context context) {
    this.context = context;
  }

  /** Starts to listen. Throws if the directory is another member's, or the port is taken. */
  void open() {
    ReplicaMetadata metadata = context.files.metadata();
    if (metadata != null && !metadata.self().equals(context.self)) {
      throw Reason.COMPONENT_MISMATCH.exception(
          "the directory is that of the member %s, not of %s; start it as that, or empty it"
              .formatted(metadata.self(), context.self));
    }
    if (metadata != null && metadata.position().version() > context.replica.version()) {
      throw Reason.COMPONENT_MISMATCH.exception(
          "the TC's log is older than its place in the group; empty this replica's directory, and"
              + " it catches up by itself");
    }
    reopen();
  }

  /** Null while this replica has no log of a group. */
  @Nullable RaftNode node() {
    return node;
  }

  /** Why there is no {@link #node}. */
  String obstacle() {
    return obstacle;
  }

  void advertise(Address forClients) {
    address = forClients.toString();
  }

  Greeting greeting() {
    long present = incarnation.get(); // Read first, so that the rest is no older.
    RaftNode now = node;
    ReplicaMetadata metadata = context.files.metadata();
    UUID groupId = now != null ? now.groupId : metadata == null ? null : metadata.groupId();
    return Greeting.newBuilder()
        .setMember(context.self.toString())
        .setAddress(address)
        .setGroupId(Objects.toString(groupId, ""))
        .setHasLog(now != null || (groupId != null && context.files.hasLogOf(groupId)))
        .setHasData(context.replica.hasData())
        .setIncarnation(present)
        .setVersion(context.replica.version())
        .setVotes(
            now != null && now.voters().has(context.self) && !context.replica.seeding().isLoading())
        .setLeads(now != null && now.leadership.held() != null)
        .setHasDcs(context.hasAllDcs() && !(now == null ? context.isTcStalled() : now.isStalled()))
        .setCommittedEntries(now == null ? 0 : now.log().getLastCommittedIndex() + 1)
        .setRoster(now == null ? "" : now.applier.membership().toString())
        .build();
  }

  /** A caller of the first release does not name itself. */
  private Greeting greet(GreetRequest request) {
    Greeting own = greeting();
    return request.getMember().isEmpty()
        ? own
        : own.toBuilder()
            .setCallersCommittedEntries(
                context.peers.committedEntriesOf(
                    Member.parse(request.getMember()), own.getGroupId()))
            .build();
  }

  private Term term() {
    RaftNode now = node;
    return now == null || !now.isOpen()
        ? Term.getDefaultInstance()
        : now.termOf(context.self, now.info().getCurrentTerm());
  }

  void step() {
    try {
      Invitation accepted = invitation;
      if (accepted != null) {
        comply(accepted);
      }
      RaftNode now = node;
      if (now == null) {
        waitOrBootstrap();
      } else if (!now.isOpen() || now.fetcher.isStranded()) {
        reopen();
      } else {
        tend(now);
      }
    } catch (RuntimeException | Error e) {
      context.fail(e);
    }
  }

  private void reopen() {
    close();
    ReplicaMetadata metadata = context.files.metadata();
    if (metadata != null && context.files.hasLogOf(metadata.groupId())) {
      context.files.mendLog(metadata);
      node =
          new RaftNode(context, service, metadata.groupId(), Membership.NONE, metadata.position());
      logWasFound = true;
    } else {
      context.files.dropLog();
      waitingRoom = new ReplicationPort(context, service, null, new BaseStateMachine(), null);
    }
  }

  private void waitOrBootstrap() {
    Membership peers = context.options.peers();
    context.peers.greetAll(Set.copyOf(peers.without(context.self).members()));
    String why =
        context.files.metadata() != null
            ? "the group's log is gone from this replica; waiting for the leader to take it in"
                + " again"
            : Bootstrap.obstacle(
                greeting(), peers, context.peers::present, context.peers::silenceOf);
    if (why == null) {
      LOG.info("Founding a group of {}", peers);
      close();
      node =
          new RaftNode(
              context,
              service,
              UUID.randomUUID(),
              Membership.NONE.with(context.self),
              LogPosition.START);
    } else {
      obstacle = why;
      if (waitingRoom == null || !waitingRoom.isOpen()) {
        reopen();
      }
    }
  }

  private void tend(RaftNode now) {
    Set<Member> others = new HashSet<>(now.membership().members());
    others.addAll(now.voters().members());
    others.remove(context.self);
    context.peers.greetAll(others);
    // Asked first, so that no answer comes in between the check and the admission.
    boolean allAsked = others.stream().allMatch(context.peers::hasAsked);
    if (logWasFound && others.stream().anyMatch(peer -> knowsBetter(peer, now))) {
      LOG.warn(
          "This replica's directory is an old copy: a peer has seen it hold more of the group's"
              + " log. It gives up its vote until it has been sent a copy of the store");
      close();
      context.files.dropLog();
      reopen();
      return;
    }
    if (allAsked || !logWasFound) {
      now.admitPeers();
    }
    others.stream().filter(context.peers::hasReturned).forEach(now::reconnect);
    if (context.files.metadata() == null && now.info().isLeaderReady()) {
      // Only now has Ratis stored the founder's vote. A crash before this begins anew.
      context.files.store(new ReplicaMetadata(now.groupId, context.self, LogPosition.START, false));
    }
    if (context.files.metadata() != null) {
      now.reviewLead();
    }
    if (System.nanoTime() - purgedNanos > BETWEEN_PURGES.toNanos()) {
      purgedNanos = System.nanoTime();
      Failures.unlessDiskFull(() -> purge(now));
    }
  }

  /** No crash takes a committed entry from a log that had flushed it. */
  private boolean knowsBetter(Member peer, RaftNode now) {
    Greeting greeting = context.peers.last(peer);
    return greeting.getGroupId().equals(now.groupId.toString())
        && greeting.getCallersCommittedEntries() > now.log().getFlushIndex() + 1;
  }

  private void purge(RaftNode now) {
    LogPosition position =
        now.applier.indexes.takePurgeable(
            context.replica.checkpointVersion(),
            now.sender.lastUnneededIndex(),
            context.options.catchUpBytes());
    if (position != null) {
      context.replica.saveTime();
      if (context.files.advance(position, /* fromSnapshot= */ false)) {
        now.purgeThrough(position);
      }
    }
    long keptBytes = context.options.catchUpBytes();
    if ((now.applier.indexes.bytes() - keptBytes) / EXCESS_WORTH_A_CHECKPOINT
        > Math.max(keptBytes, EntryChunker.PART_BYTES)) {
      context.replica.askForCheckpoint();
    }
  }

  /** Whether a replica has nothing that joining this group would destroy. */
  static boolean fits(Greeting replica, String groupId) {
    return replica.getGroupId().isEmpty()
        ? !replica.getHasData()
        : replica.getGroupId().equals(groupId);
  }

  /** The next step complies, since that closes the port on which the call has come. */
  private void accept(Invitation offered) {
    if (!fits(greeting(), offered.getGroupId())
        || !incarnation.compareAndSet(offered.getIncarnation(), ~offered.getNextIncarnation())) {
      throw Reason.COMPONENT_MISMATCH.exception("the invitation is stale, or from another group");
    }
    invitation = offered;
  }

  private void comply(Invitation accepted) {
    LOG.info("Joining the group");
    invitation = null;
    UUID groupId = UUID.fromString(accepted.getGroupId());
    close();
    context.files.dropLog();
    context.files.store(new ReplicaMetadata(groupId, context.self, LogPosition.START, false));
    context.files.startLog(groupId, accepted.getTerm());
    node = new RaftNode(context, service, groupId, Membership.NONE, LogPosition.START);
    incarnation.set(accepted.getNextIncarnation());
  }

  private SeedPart seed(SeedRequest request) {
    RaftNode now = node;
    if (now == null) {
      throw context.replica.refusal();
    }
    return now.sender.read(now.info(), request);
  }

  /** Closes the port. Only for the stepping thread, or once that has ended. */
  @Override
  public void close() {
    RaftNode oldNode = node;
    ReplicationPort oldRoom = waitingRoom;
    obstacle = "the replica is rejoining its group";
    node = null;
    waitingRoom = null;
    logWasFound = false;
    if (oldNode != null) {
      oldNode.close();
    }
    if (oldRoom != null) {
      oldRoom.close();
    }
  }
}

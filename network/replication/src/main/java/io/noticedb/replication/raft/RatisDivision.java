package io.noticedb.replication.raft;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.noticedb.proto.peer.v1.Greeting;
import io.noticedb.recovery.Alarm;
import io.noticedb.replication.membership.Member;
import io.noticedb.replication.membership.Membership;
import io.noticedb.replication.membership.Peers;
import io.noticedb.replication.membership.QuorumCheck.Configuration;
import io.noticedb.replication.state.LogPosition;
import io.noticedb.tc.Replica;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.RaftClientAsynchronousProtocol;
import org.apache.ratis.protocol.RaftClientReply;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.RaftGroup;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.protocol.RaftPeer;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.protocol.SetConfigurationRequest;
import org.apache.ratis.protocol.SnapshotManagementRequest;
import org.apache.ratis.protocol.TransferLeadershipRequest;
import org.apache.ratis.server.DivisionInfo;
import org.apache.ratis.server.RaftConfiguration;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.raftlog.RaftLog;
import org.apache.ratis.thirdparty.com.google.common.base.Throwables;
import org.apache.ratis.thirdparty.com.google.protobuf.UnsafeByteOperations;
import org.apache.ratis.util.function.CheckedFunction;
import org.jspecify.annotations.Nullable;

/**
 * What this replica asks of one run of Ratis, whose name for a server's part in a group is a
 * division. Any thread may call, after {@link #start}. A request completes with null if it has
 * succeeded, or else with the reason why not.
 */
@SuppressWarnings("NullAway.Init") // The state machine is made between construction and the start.
public final class RatisDivision implements AutoCloseable {
  private static final Duration REQUEST_WAIT = Duration.ofSeconds(10);
  private static final Duration TRANSFER_TIME = Duration.ofSeconds(3);

  /** A DC in another process reports a disk that hangs as checkpoints that have stopped. */
  private static final Set<Alarm.Kind> STALLS =
      Set.of(
          Alarm.Kind.DISK_STALLED,
          Alarm.Kind.CHECKPOINTS_STOPPED,
          Alarm.Kind.SHIPPING_STOPPED,
          Alarm.Kind.VERSION_TABLE_FULL);

  private final Member self;
  private final RaftGroupId group;
  private final Replica replica;
  private final Peers peers;
  private final ReplicationPort port;
  private final LogSync sync;
  private final RpcGuard guard;
  private final ClientId client = ClientId.randomId();
  private final AtomicLong callIds = new AtomicLong();
  private RatisMachine machine;
  private RaftServer.Division division;
  private LogWatchdog watchdog;

  public RatisDivision(
      UUID groupId, Replica replica, Peers peers, ReplicationPort port, LogSync sync) {
    this.self = peers.self;
    this.group = RaftGroupId.valueOf(groupId);
    this.replica = replica;
    this.peers = peers;
    this.port = port;
    this.sync = sync;
    this.guard = new RpcGuard(sync, this::mayVoteFor);
  }

  /**
   * Starts Ratis on its folder, or on a new one. It answers no peer before {@link #admitPeers}.
   *
   * @param voters the configuration until the log has one. With none, the replica neither votes nor
   *     stands for election, and waits for a leader
   */
  public void start(Membership voters, RatisMachine machine, LogFolder folder) {
    this.machine = machine;
    division = port.open(RaftGroup.valueOf(group, peersOf(voters)), machine, guard);
    watchdog = new LogWatchdog(division, sync, folder);
  }

  public void admitPeers() {
    guard.admit(division);
  }

  public UUID groupId() {
    return group.getUuid();
  }

  public DivisionInfo info() {
    return division.getInfo();
  }

  public RaftLog log() {
    return division.getRaftLog();
  }

  public LogWatchdog watchdog() {
    return watchdog;
  }

  public boolean isOpen() {
    return port.isOpen() && info().isAlive();
  }

  /** Whether a disk or a DC has held this replica up for too long for it to lead. */
  public boolean isStalled() {
    return watchdog.stall().isPresent() || isTcStalled(replica);
  }

  public static boolean isTcStalled(Replica replica) {
    return replica.alarms().stream().map(Alarm::kind).anyMatch(STALLS::contains);
  }

  public @Nullable Member leader() {
    RaftPeerId id = isOpen() ? info().getLeaderId() : null;
    return id == null ? null : Member.of(id);
  }

  public Membership voters() {
    return votersIn(division.getRaftConf());
  }

  /** Null unless this replica leads in that term, and no change of the voters is under way. */
  public @Nullable Configuration configurationIn(long term) {
    RaftConfiguration voters = division.getRaftConf();
    boolean settled =
        voters.getPreviousPeers().isEmpty()
            && voters.getLogEntryIndex() <= info().getLastAppliedIndex();
    return settled && info().isLeader() && info().getCurrentTerm() == term
        ? new Configuration(votersIn(voters), voters.getLogEntryIndex())
        : null;
  }

  /** The division takes the entry on this thread, where the server would pass it to another. */
  public CompletableFuture<@Nullable String> append(ByteBuffer entry) {
    return request(
        callId ->
            ((RaftClientAsynchronousProtocol) division)
                .submitClientRequestAsync(
                    RaftClientRequest.newBuilder()
                        .setClientId(client)
                        .setServerId(self.id())
                        .setGroupId(group)
                        .setCallId(callId)
                        .setType(RaftClientRequest.writeRequestType())
                        .setMessage(Message.valueOf(UnsafeByteOperations.unsafeWrap(entry)))
                        .build()));
  }

  /** For the leader: has a follower learn soon of all that is committed by now. */
  public void announceCommits(Member follower) {
    CommitAnnouncer announcer = guard.announcers.get(follower.id());
    if (announcer != null) {
      announcer.announce();
    }
  }

  /** Completes once the change is committed, which waits for a new voter to catch up. */
  public CompletableFuture<@Nullable String> changeVoters(Membership from, Membership to) {
    SetConfigurationRequest.Arguments change =
        SetConfigurationRequest.Arguments.newBuilder()
            .setMode(SetConfigurationRequest.Mode.COMPARE_AND_SET)
            .setServersInCurrentConf(peersOf(from))
            .setServersInNewConf(peersOf(to))
            .build();
    return request(
        callId ->
            server()
                .setConfigurationAsync(
                    new SetConfigurationRequest(client, self.id(), group, callId, change)));
  }

  /**
   * With no successor the leader just steps down, which Ratis allows even while it is not ready or
   * a member joins.
   */
  public CompletableFuture<@Nullable String> transferLeadership(@Nullable Member successor) {
    RaftPeerId to = successor == null ? null : successor.id();
    long millis = TRANSFER_TIME.toMillis();
    return request(
        callId ->
            server()
                .transferLeadershipAsync(
                    new TransferLeadershipRequest(client, self.id(), group, callId, to, millis))
                .orTimeout(REQUEST_WAIT.toMillis(), MILLISECONDS));
  }

  /** Has Ratis delete the segments up to a position that has been stored. */
  @SuppressWarnings("FutureReturnValueIgnored") // The next purge makes up for a failure.
  public void purgeThrough(LogPosition stored) {
    machine.offer(stored);
    request(
        callId ->
            server()
                .snapshotManagementAsync(
                    SnapshotManagementRequest.newCreate(
                        client, self.id(), group, callId, REQUEST_WAIT.toMillis(), 1)));
  }

  /** Ends the back-off, of up to two minutes, of Ratis's connection to a member that was away. */
  public void reconnect(Member member) {
    server().getServerRpc().handleException(member.id(), new IOException("it is back"), true);
  }

  /**
   * A candidate gets no vote if it has lost entries that it once had. Nor does it if it cannot
   * serve, while this replica can and could win instead.
   */
  private boolean mayVoteFor(Member candidate, TermIndex itsLast) {
    if (itsLast.getIndex() + 1 < peers.status(candidate).committedEntriesIn(groupId().toString())) {
      return false;
    }
    TermIndex ownLast = log().getLastEntryTermIndex();
    return peers.present(candidate).map(Greeting::getHasDcs).orElse(true)
        || ownLast == null
        || ownLast.compareTo(itsLast) < 0
        || !voters().has(self)
        || !replica.areAllDcsAttached()
        || isStalled();
  }

  private RaftServer server() {
    return division.getRaftServer();
  }

  private CompletableFuture<@Nullable String> request(
      CheckedFunction<Long, CompletableFuture<RaftClientReply>, IOException> call) {
    try {
      return call.apply(callIds.incrementAndGet()).handle(RatisDivision::whyFailed);
    } catch (IOException | RuntimeException e) {
      return CompletableFuture.completedFuture(whyFailed(null, e));
    }
  }

  private static @Nullable String whyFailed(
      @Nullable RaftClientReply reply, @Nullable Throwable failure) {
    Throwable cause = reply == null ? failure : reply.getException();
    if (cause != null) {
      return String.valueOf(Throwables.getRootCause(cause).getMessage());
    }
    return reply != null && reply.isSuccess() ? null : "Ratis has refused";
  }

  private static Membership votersIn(RaftConfiguration voters) {
    return new Membership(
        voters.getCurrentPeers().stream().map(RaftPeer::getId).map(Member::of).toList());
  }

  private static List<RaftPeer> peersOf(Membership voters) {
    return voters.members().stream().map(Member::toPeer).toList();
  }

  @Override
  public void close() {
    watchdog.close();
    try (sync) {
      port.close();
    }
  }
}

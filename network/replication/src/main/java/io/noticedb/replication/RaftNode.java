package io.noticedb.replication;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.noticedb.proto.peer.v1.Greeting;
import io.noticedb.proto.peer.v1.Term;
import io.noticedb.recovery.file.Failures;
import io.noticedb.replication.QuorumCheck.Configuration;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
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
import org.apache.ratis.thirdparty.com.google.protobuf.UnsafeByteOperations;
import org.jspecify.annotations.Nullable;

/** This replica in a group, for one run of Ratis. Any thread may call. */
final class RaftNode implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofSeconds(10);
  private static final Duration HAND_OVER_TIME = Duration.ofSeconds(3);

  final UUID groupId;
  final Leadership leadership;
  final Applier applier;
  final SnapshotFetcher fetcher;
  final SnapshotSender sender;
  final LogWatchdog watchdog;
  private final Context context;
  private final RaftGroupId raftGroupId;
  private final ClientId clientId = ClientId.randomId();
  private final AtomicLong callIds = new AtomicLong();
  private final AtomicInteger handOvers = new AtomicInteger();
  private final RatisMachine machine;
  private final LogSync sync;
  private final RpcGuard guard;
  private final ReplicationPort port;
  private final RaftServer.Division division;

  /**
   * Starts Ratis on its folder, or on a new one. It answers no peer before {@link #admitPeers}.
   *
   * @param voters the configuration until the log has one. With none, the replica neither votes nor
   *     stands, and waits for a leader
   */
  RaftNode(
      Context context, PeerService service, UUID groupId, Membership voters, LogPosition start) {
    this.context = context;
    this.groupId = groupId;
    raftGroupId = RaftGroupId.valueOf(groupId);
    Proposals proposals = new Proposals(context.replica, this::append);
    QuorumCheck quorumCheck = new QuorumCheck(context.self, this::configurationIn, this::isInTerm);
    leadership = new Leadership(context.replica, proposals, quorumCheck, context.confirmations);
    applier = new Applier(start, context.replica, proposals, leadership, context::fail);
    fetcher = new SnapshotFetcher(context);
    sender = new SnapshotSender(context, applier.indexes);
    sync = new LogSync(context::fail);
    guard = new RpcGuard(sync, this::mayVoteFor);
    machine = new RatisMachine(start, applier, leadership, fetcher, sync, context);
    port =
        new ReplicationPort(
            context, service, RaftGroup.valueOf(raftGroupId, peersOf(voters)), machine, guard);
    try {
      division = port.server.getDivision(raftGroupId);
    } catch (IOException e) {
      Failures.closeAfter(e, port);
      throw Failures.storage("open the group's log", e);
    }
    watchdog = new LogWatchdog(division, sync, context.files);
    watchdog.start();
    leadership.start();
  }

  void admitPeers() {
    guard.admit(division);
  }

  /** Whether a disk or a DC has held this replica up for too long for it to lead. */
  boolean isStalled() {
    return watchdog.stall().isPresent() || context.isTcStalled();
  }

  DivisionInfo info() {
    return division.getInfo();
  }

  RaftLog log() {
    return division.getRaftLog();
  }

  boolean isOpen() {
    return port.isOpen() && info().isAlive();
  }

  /** The group's own list of members or, until it has one, that of the command line. */
  Membership membership() {
    Membership agreed = applier.membership();
    return agreed.isEmpty() ? context.options.peers() : agreed;
  }

  /** Whether all of the founding members have got their votes. No one is served before. */
  boolean isBootstrapped() {
    return !applier.membership().isEmpty();
  }

  /** Null unless this replica is the one that serves. */
  @Nullable RaftLeaderTerm servingTerm() {
    return isBootstrapped() ? leadership.held() : null;
  }

  Membership voters() {
    return votersIn(division.getRaftConf());
  }

  /** Whether no change of the voters is under way. */
  boolean areVotersSettled() {
    return isSettled(division.getRaftConf());
  }

  /** What a member of this group says when it is in that term. */
  Term termOf(Member member, long number) {
    return Term.newBuilder()
        .setMember(member.toString())
        .setGroupId(groupId.toString())
        .setNumber(number)
        .build();
  }

  @Nullable Member leader() {
    RaftPeerId id = isOpen() ? info().getLeaderId() : null;
    return id == null ? null : Member.of(id);
  }

  /** Makes the TC's tenure follow Ratis's word. */
  void reviewLead() {
    if (handOvers.get() == 0 && info().isLeaderReady()) {
      leadership.open(info().getCurrentTerm());
    } else {
      leadership.endTerm();
    }
  }

  /** Completes once the change is committed, which waits for a new voter to catch up. */
  CompletableFuture<RaftClientReply> changeVoters(Membership from, Membership to) {
    SetConfigurationRequest.Arguments change =
        SetConfigurationRequest.Arguments.newBuilder()
            .setMode(SetConfigurationRequest.Mode.COMPARE_AND_SET)
            .setServersInCurrentConf(peersOf(from))
            .setServersInNewConf(peersOf(to))
            .build();
    return call(
        () ->
            port.server.setConfigurationAsync(
                new SetConfigurationRequest(
                    clientId, context.self.id(), raftGroupId, callIds.incrementAndGet(), change)));
  }

  /**
   * Returns null once the other leads, or else why it does not. Callers are refused meanwhile. With
   * no successor it just steps down, which Ratis allows even while it is not ready or a member
   * joins.
   */
  @Nullable String handOverTo(@Nullable Member successor) {
    handOvers.incrementAndGet();
    try {
      leadership.endTerm();
      TransferLeadershipRequest request =
          new TransferLeadershipRequest(
              clientId,
              context.self.id(),
              raftGroupId,
              callIds.incrementAndGet(),
              successor == null ? null : successor.id(),
              HAND_OVER_TIME.toMillis());
      return call(() -> port.server.transferLeadershipAsync(request))
          .orTimeout(PATIENCE.toMillis(), MILLISECONDS)
          .handle(RaftNode::whyFailed)
          .join();
    } finally {
      handOvers.decrementAndGet();
      context.supervisor.wake();
    }
  }

  static @Nullable String whyFailed(@Nullable RaftClientReply reply, @Nullable Throwable failure) {
    Throwable cause = reply == null ? failure : reply.getException();
    return cause == null ? null : String.valueOf(Context.rootOf(cause).getMessage());
  }

  /** Has Ratis delete the segments up to a position that has been stored. */
  @SuppressWarnings("FutureReturnValueIgnored") // The next purge makes up for a failure.
  void purgeThrough(LogPosition stored) {
    machine.offer(stored);
    call(
        () ->
            port.server.snapshotManagementAsync(
                SnapshotManagementRequest.newCreate(
                    clientId,
                    context.self.id(),
                    raftGroupId,
                    callIds.incrementAndGet(),
                    PATIENCE.toMillis(),
                    1)));
  }

  /** Ends the back-off, of up to two minutes, of Ratis's connection to a member that was away. */
  void reconnect(Member member) {
    port.server.getServerRpc().handleException(member.id(), new IOException("it is back"), true);
  }

  /**
   * Not for one that has lost entries which it once had. Nor for one that cannot serve, if this
   * replica can, and could win in its place.
   */
  private boolean mayVoteFor(Member candidate, TermIndex itsLast) {
    if (itsLast.getIndex() + 1 < context.peers.committedEntriesOf(candidate, groupId.toString())) {
      return false;
    }
    TermIndex ownLast = log().getLastEntryTermIndex();
    return context.peers.present(candidate).map(Greeting::getHasDcs).orElse(true)
        || ownLast == null
        || ownLast.compareTo(itsLast) < 0
        || !voters().has(context.self)
        || !context.hasAllDcs()
        || isStalled();
  }

  private @Nullable Configuration configurationIn(long term) {
    RaftConfiguration voters = division.getRaftConf();
    return isSettled(voters) && info().isLeader() && info().getCurrentTerm() == term
        ? new Configuration(votersIn(voters), voters.getLogEntryIndex())
        : null;
  }

  private CompletableFuture<Boolean> isInTerm(Member member, long term) {
    return context
        .peers
        .askTerm(member, QuorumCheck.LONGEST_WAIT)
        .thenApply(termOf(member, term)::equals);
  }

  private boolean isSettled(RaftConfiguration voters) {
    return voters.getPreviousPeers().isEmpty()
        && voters.getLogEntryIndex() <= info().getLastAppliedIndex();
  }

  private static Membership votersIn(RaftConfiguration voters) {
    return new Membership(
        voters.getCurrentPeers().stream().map(RaftPeer::getId).map(Member::of).toList());
  }

  /** The division takes the entry on this thread, where the server would pass it to another. */
  private CompletableFuture<RaftClientReply> append(ByteBuffer entry) {
    RaftClientRequest request =
        RaftClientRequest.newBuilder()
            .setClientId(clientId)
            .setServerId(context.self.id())
            .setGroupId(raftGroupId)
            .setCallId(callIds.incrementAndGet())
            .setType(RaftClientRequest.writeRequestType())
            .setMessage(Message.valueOf(UnsafeByteOperations.unsafeWrap(entry)))
            .build();
    return call(
        () -> ((RaftClientAsynchronousProtocol) division).submitClientRequestAsync(request));
  }

  private static CompletableFuture<RaftClientReply> call(
      Callable<CompletableFuture<RaftClientReply>> request) {
    try {
      return request.call();
    } catch (Exception e) {
      return CompletableFuture.failedFuture(e);
    }
  }

  private static List<RaftPeer> peersOf(Membership membership) {
    return membership.members().stream().map(Member::toPeer).toList();
  }

  @Override
  public void close() {
    applier.stop();
    leadership.stop(PATIENCE);
    watchdog.close();
    try (sync;
        sender;
        fetcher) {
      port.close();
    } finally {
      leadership.stepDown(); // An opening may have been under way.
    }
  }
}

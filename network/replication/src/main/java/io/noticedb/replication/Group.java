package io.noticedb.replication;

import com.codahale.metrics.Counter;
import com.codahale.metrics.MetricRegistry;
import io.grpc.BindableService;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.proto.v1.GroupDescription.Member.State;
import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.Worker;
import io.noticedb.replication.membership.Member;
import io.noticedb.replication.membership.Membership;
import io.noticedb.replication.membership.Peers;
import io.noticedb.replication.membership.QuorumCheck;
import io.noticedb.replication.raft.LogSync;
import io.noticedb.replication.raft.RatisDivision;
import io.noticedb.replication.raft.RatisMachine;
import io.noticedb.replication.raft.RatisSettings;
import io.noticedb.replication.raft.ReplicationPort;
import io.noticedb.replication.snapshot.PeerRanges;
import io.noticedb.replication.snapshot.SnapshotFetcher;
import io.noticedb.replication.snapshot.SnapshotSender;
import io.noticedb.replication.state.Applier;
import io.noticedb.replication.state.Leadership;
import io.noticedb.replication.state.LogPosition;
import io.noticedb.replication.state.RaftLeaderTerm;
import io.noticedb.rpc.Address;
import io.noticedb.server.grpc.ServedGroup;
import io.noticedb.tc.LocalTransaction;
import io.noticedb.tc.Replica;
import io.noticedb.tc.TransactionComponent;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.apache.ratis.thirdparty.com.google.common.base.Throwables;
import org.jspecify.annotations.Nullable;

/** Wires a TC's part in a group of replicas. Any thread may call. Close it before the TC. */
public final class Group implements ServedGroup, AutoCloseable {
  /** The points at which a fault drill can halt a replica, besides those of any TC. */
  public static final List<String> FAIL_POINTS =
      Stream.concat(Replica.FAIL_POINTS.stream(), Stream.of(SnapshotFetcher.PART_LOADED)).toList();

  private static final Duration STOP_WAIT = Duration.ofSeconds(30);

  private final GroupOptions options;
  private final Member self;
  private final TransactionComponent tc;
  private final Replica replica;
  private final FailPoints failPoints;
  private final Counter leaderChanges;
  private final Counter snapshots;
  private final Counter confirmations;
  private final GroupFiles files;
  private final Peers peers;
  private final PeerService peerService;
  private final FollowerReads reads;
  private final GroupService service;
  private final ReplicationPort port;
  private final ReplicaSupervisor supervisor;
  private final MembershipReconciler reconciler;
  private final Worker supervising = new Worker("group-supervisor", Peers.HEARTBEAT);
  private final Worker reconciling = new Worker("group-reconciler", Peers.HEARTBEAT);
  private final CompletableFuture<NoticeDbException> fatalFailure = new CompletableFuture<>();

  /**
   * Opens the replication port. Nothing is asked of the peers before {@link #start}.
   *
   * @param tc opened {@linkplain io.noticedb.tc.base.TcOptions#asReplica as a replica}
   * @param directory the TC's
   */
  public Group(
      GroupOptions options,
      TransactionComponent tc,
      Path directory,
      MetricRegistry metrics,
      FailPoints failPoints) {
    this.options = options;
    this.self = options.self();
    this.tc = tc;
    this.replica = tc.replica();
    this.failPoints = failPoints;
    leaderChanges = metrics.counter("group.leader-changes");
    snapshots = metrics.counter("group.seeds");
    confirmations = metrics.counter("group.confirmations");
    files = new GroupFiles(directory, replica.file());
    peers = new Peers(self, options.credentials(), this::notePeerChange);
    peerService = new PeerService(replica, files, peers, this::node);
    service = new GroupService(options, replica, peers, this::node, peerService::greeting);
    reads = new FollowerReads(replica, peers, this::node, metrics.counter("group.follower-reads"));
    RatisSettings settings =
        new RatisSettings(
            options.listen(),
            options.credentials(),
            files.log.path(),
            peerService.definition(reads));
    port = new ReplicationPort(self, settings);
    supervisor =
        new ReplicaSupervisor(options, replica, files, peers, peerService, port, this::startNode);
    reconciler = new MembershipReconciler(replica, peers, service::successor, reconciling::wake);
    supervisor.open();
    replica.findLeaderWith(this::leaderAddress);
    replica.rebuildFrom(
        new PeerRanges(peers, this::membership, () -> peerService.greeting().getGroupId()));
    registerGauges(metrics);
  }

  private void registerGauges(MetricRegistry metrics) {
    BiConsumer<String, ToLongFunction<RatisDivision>> ofRaft =
        (name, figure) ->
            metrics.registerGauge(
                name,
                () -> {
                  RaftNode node = node();
                  return node == null ? 0 : figure.applyAsLong(node.raft());
                });
    ofRaft.accept("group.has-leader", raft -> raft.leader() != null ? 1 : 0);
    ofRaft.accept("group.term", raft -> raft.info().getCurrentTerm());
    ofRaft.accept(
        "group.apply-lag",
        raft ->
            Math.max(0, raft.log().getLastCommittedIndex() - raft.info().getLastAppliedIndex()));
    ofRaft.accept("group.log.bytes", raft -> raft.watchdog().logBytes());
    ofRaft.accept("group.log.first-index", raft -> Math.max(0, raft.log().getStartIndex()));
    metrics.registerGauge("group.leader", () -> servingTerm() != null ? 1L : 0L);
    metrics.registerGauge("group.seeding", () -> replica.snapshotInstaller().isLoading() ? 1L : 0L);
    metrics.registerGauge("group.members", () -> (long) service.describe().getMembersCount());
    metrics.registerGauge(
        "group.members.away",
        () ->
            service.describe().getMembersList().stream()
                .filter(
                    it -> it.getState() == State.STATE_AWAY || it.getState() == State.STATE_JOINING)
                .count());
  }

  private RaftNode startNode(UUID groupId, Membership voters, LogPosition start) {
    LogSync sync = new LogSync(this::fail);
    RatisDivision raft = new RatisDivision(groupId, replica, peers, port, sync);
    QuorumCheck quorum =
        new QuorumCheck(
            self, raft::configurationIn, (member, term) -> peers.isInTerm(member, groupId, term));
    Leadership leadership =
        new Leadership(replica, raft::append, quorum, confirmations, supervising::wake);
    Applier applier = new Applier(start, leadership, this::fail);
    SnapshotFetcher fetcher =
        new SnapshotFetcher(replica.snapshotInstaller(), peers, failPoints, this::noteSnapshot);
    SnapshotSender sender = new SnapshotSender(tc, peers, applier.indexes);
    RatisMachine machine =
        new RatisMachine(
            applier, leadership, fetcher, sync, leaderChanges::inc, supervising::wake, this::fail);
    raft.start(voters, machine, files.log);
    leadership.start();
    return new RaftNode(raft, leadership, applier, fetcher, sender, options.peers());
  }

  /** Takes part in the group, telling it where clients reach this replica. */
  public void start(Address advertised) {
    peerService.advertise(advertised);
    reads.start();
    supervising.start(this::supervise);
    reconciling.start(() -> reconciler.step(node()));
  }

  /** Completes if the group's log fails here, or cannot be applied. That needs a restart. */
  public CompletableFuture<NoticeDbException> fatalFailure() {
    return fatalFailure.copy();
  }

  /** If this replica leads, lets another do so. That spares the group an election's time-out. */
  public void handOver() {
    RaftNode node = node();
    if (node != null && node.raft().info().isLeader()) {
      service.successor().ifPresent(node::handOverOrStepDown);
    }
  }

  @Override
  public boolean leads() {
    return servingTerm() != null;
  }

  @Override
  public void beginAsFollower(Consumer<LocalTransaction> then, Consumer<Throwable> otherwise) {
    reads.begin(then, otherwise);
  }

  @Override
  public void checkLeads() {
    if (servingTerm() == null) {
      throw replica.refusal();
    }
  }

  @Override
  public void whenConfirmed(Runnable then, Consumer<Throwable> otherwise) {
    RaftLeaderTerm leaderTerm = servingTerm();
    if (leaderTerm == null) {
      otherwise.accept(replica.refusal());
    } else {
      leaderTerm.whenConfirmed(then, otherwise);
    }
  }

  @Override
  public @Nullable String whyNotReady() {
    RaftNode node = node();
    if (replica.alarms().stream().anyMatch(alarm -> alarm.kind() == Alarm.Kind.DISK_STALLED)) {
      return Alarm.Kind.DISK_STALLED.phrase; // Its DC's too, since it then cannot lead.
    } else if (replica.snapshotInstaller().isLoading()) {
      return "the replica is being sent a copy of the store";
    } else if (node == null || !node.raft().voters().has(self)) {
      return "the replica has no vote in its group";
    } else if (node.raft().leader() == null) {
      return "the replica knows of no leader";
    }
    return node.isBootstrapped() ? null : "the group is being bootstrapped";
  }

  @Override
  public @Nullable String problem() {
    RaftNode node = node();
    if (node == null) {
      return supervisor.waitingFor();
    }
    if (node.raft().leader() != null && node.membership().has(self)) {
      return null;
    }
    boolean removed =
        !node.membership().has(self)
            || node.membership().members().stream()
                .flatMap(member -> peers.present(member).stream())
                .anyMatch(
                    it ->
                        it.getLeads()
                            && !it.getRoster().isEmpty()
                            && !Membership.parse(it.getRoster()).has(self));
    return removed ? "the group no longer lists this replica; stop it, or add it again" : null;
  }

  @Override
  public List<Alarm> alarms() {
    RaftNode node = node();
    List<Alarm> alarms = new ArrayList<>();
    if (node != null) {
      node.raft().watchdog().stall().ifPresent(alarms::add);
      node.leadership().alarm().ifPresent(alarms::add);
    }
    reconciling.alarm().ifPresent(alarms::add);
    alarms.addAll(ServedGroup.super.alarms());
    return alarms;
  }

  @Override
  public List<BindableService> services() {
    return List.of(service);
  }

  private void supervise() {
    try {
      supervisor.step();
    } catch (RuntimeException | Error e) {
      fail(e);
    }
  }

  private void notePeerChange() {
    supervising.wake();
    reconciling.wake();
  }

  private void noteSnapshot(LogPosition installed) {
    files.advance(installed, /* fromSnapshot= */ true);
    snapshots.inc();
  }

  /** Ends the server, since this replica can no longer keep up with its group. */
  private void fail(Throwable cause) {
    fatalFailure.complete(
        cause instanceof NoticeDbException known
            ? known
            : Reason.STORAGE_FAILED.exception(
                "the group's log has stopped (%s); mend the disk and restart, or empty this replica's directory"
                    .formatted(Throwables.getRootCause(cause)),
                cause));
  }

  private @Nullable RaftNode node() {
    return supervisor.node();
  }

  private Membership membership() {
    RaftNode node = node();
    return node == null ? options.peers() : node.membership();
  }

  private @Nullable RaftLeaderTerm servingTerm() {
    RaftNode node = node();
    return node == null ? null : node.servingTerm();
  }

  private @Nullable String leaderAddress() {
    RaftNode node = node();
    Member leader = node == null ? null : node.raft().leader();
    String address = leader == null ? "" : peers.status(leader).last().getAddress();
    return address.isEmpty() ? null : address;
  }

  @Override
  public void close() {
    try (peers;
        supervisor;
        service;
        reads) {
      supervising.stop(STOP_WAIT);
      RaftNode node = node();
      if (node != null) {
        node.leadership().stepDown();
      }
      reconciling.stop(STOP_WAIT);
    }
  }
}

package io.noticedb.replication;

import com.codahale.metrics.MetricRegistry;
import io.grpc.BindableService;
import io.noticedb.api.NoticeDbException;
import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.Worker;
import io.noticedb.rpc.Address;
import io.noticedb.server.store.ReadBarrier;
import io.noticedb.tc.Replica;
import io.noticedb.tc.TransactionComponent;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A TC's membership in a group of replicas. Any thread may call. Close it before the TC. */
public final class Group implements ReadBarrier, AutoCloseable {
  /** The places at which a fault drill can halt a replica, besides those of any TC. */
  public static final List<String> FAIL_POINTS =
      Stream.concat(Replica.FAIL_POINTS.stream(), Stream.of(SnapshotFetcher.PART_LOADED)).toList();

  private static final Duration PATIENCE = Duration.ofSeconds(30);

  private final Context context;
  private final ReplicaSupervisor supervisor;
  private final MembershipReconciler reconciler;
  private final Worker reconciling = new Worker("group-recruiter", Duration.ofMillis(200));
  private final GroupService service;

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
    context = new Context(options, tc, directory, metrics, failPoints);
    supervisor = new ReplicaSupervisor(context);
    reconciler = new MembershipReconciler(context, supervisor);
    service = new GroupService(context, supervisor, reconciler);
    supervisor.open();
    context.replica.findLeaderWith(this::leaderAddress);
    GroupGauges.addTo(metrics, context, supervisor, service);
  }

  /** Takes part in the group, telling it where clients reach this replica. */
  public void start(Address advertised) {
    supervisor.advertise(advertised);
    context.supervisor.start(supervisor::step);
    reconciling.start(reconciler::step);
  }

  /** Completes if the group's log fails here, or cannot be applied. That needs a restart. */
  public CompletableFuture<NoticeDbException> fatalFailure() {
    return context.fatalFailure.copy();
  }

  /** If this replica leads, lets another do so. That spares the group an election's time-out. */
  public void handOver() {
    RaftNode node = supervisor.node();
    if (node != null && node.info().isLeader()) {
      reconciler.handOver(node);
    }
  }

  @Override
  public void checkLeads() {
    if (servingTerm() == null) {
      throw context.replica.refusal();
    }
  }

  @Override
  public void whenConfirmed(Runnable then, Consumer<Throwable> otherwise) {
    RaftLeaderTerm leaderTerm = servingTerm();
    if (leaderTerm == null) {
      otherwise.accept(context.replica.refusal());
    } else {
      leaderTerm.whenConfirmed(then, otherwise);
    }
  }

  @Override
  public @Nullable String whyNotReady() {
    RaftNode node = supervisor.node();
    if (context.tc.alarms().stream().anyMatch(alarm -> alarm.kind() == Alarm.Kind.DISK_STALLED)) {
      return Alarm.Kind.DISK_STALLED.phrase; // Its DC's too, since it then cannot lead.
    } else if (context.replica.seeding().isLoading()) {
      return "the replica is being sent a copy of the store";
    } else if (node == null || !node.voters().has(context.self)) {
      return "the replica has no vote in its group";
    } else if (node.leader() == null) {
      return "the replica knows of no leader";
    }
    return node.isBootstrapped() ? null : "the group is being founded";
  }

  @Override
  public @Nullable String problem() {
    RaftNode node = supervisor.node();
    if (node == null) {
      return supervisor.obstacle();
    }
    if (node.leader() != null && node.membership().has(context.self)) {
      return null;
    }
    boolean removed =
        !node.membership().has(context.self)
            || node.membership().members().stream()
                .flatMap(member -> context.peers.present(member).stream())
                .anyMatch(
                    it ->
                        it.getLeads()
                            && !it.getRoster().isEmpty()
                            && !Membership.parse(it.getRoster()).has(context.self));
    return removed ? "the group no longer lists this replica; stop it, or add it again" : null;
  }

  @Override
  public List<Alarm> alarms() {
    RaftNode node = supervisor.node();
    List<Alarm> alarms = new ArrayList<>();
    if (node != null) {
      node.watchdog.stall().ifPresent(alarms::add);
      node.leadership.alarm().ifPresent(alarms::add);
    }
    reconciling.alarm().ifPresent(alarms::add);
    alarms.addAll(ReadBarrier.super.alarms());
    return alarms;
  }

  @Override
  public List<BindableService> services() {
    return List.of(service);
  }

  private @Nullable RaftLeaderTerm servingTerm() {
    RaftNode node = supervisor.node();
    return node == null ? null : node.servingTerm();
  }

  private @Nullable String leaderAddress() {
    RaftNode node = supervisor.node();
    Member leader = node == null ? null : node.leader();
    String address = leader == null ? "" : context.peers.last(leader).getAddress();
    return address.isEmpty() ? null : address;
  }

  @Override
  public void close() {
    Peers peers = context.peers;
    try (peers;
        supervisor;
        service) {
      context.supervisor.stop(PATIENCE);
      RaftNode node = supervisor.node();
      if (node != null) {
        node.leadership.stepDown();
      }
      reconciling.stop(PATIENCE);
    }
  }
}

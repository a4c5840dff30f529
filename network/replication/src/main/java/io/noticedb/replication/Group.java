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
  private final ReplicaSupervisor steward;
  private final MembershipReconciler recruiter;
  private final Worker recruiting = new Worker("group-recruiter", Duration.ofMillis(200));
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
    steward = new ReplicaSupervisor(context);
    recruiter = new MembershipReconciler(context, steward);
    service = new GroupService(context, steward, recruiter);
    steward.open();
    context.replica.findLeaderWith(this::leaderAddress);
    GroupGauges.addTo(metrics, context, steward, service);
  }

  /** Takes part in the group, telling it where clients reach this replica. */
  public void start(Address advertised) {
    steward.advertise(advertised);
    context.steward.start(steward::step);
    recruiting.start(recruiter::step);
  }

  /** Completes if the group's log fails here, or cannot be applied. That needs a restart. */
  public CompletableFuture<NoticeDbException> fatalFailure() {
    return context.fatalFailure.copy();
  }

  /** If this replica leads, lets another do so. That spares the group an election's time-out. */
  public void handOver() {
    RaftNode seat = steward.seat();
    if (seat != null && seat.info().isLeader()) {
      recruiter.handOver(seat);
    }
  }

  @Override
  public void checkLeads() {
    if (servingOffice() == null) {
      throw context.replica.refusal();
    }
  }

  @Override
  public void whenConfirmed(Runnable then, Consumer<Throwable> otherwise) {
    RaftLeaderTerm office = servingOffice();
    if (office == null) {
      otherwise.accept(context.replica.refusal());
    } else {
      office.whenConfirmed(then, otherwise);
    }
  }

  @Override
  public @Nullable String whyNotReady() {
    RaftNode seat = steward.seat();
    if (context.tc.alarms().stream().anyMatch(alarm -> alarm.kind() == Alarm.Kind.DISK_STALLED)) {
      return Alarm.Kind.DISK_STALLED.phrase; // Its DC's too, since it then cannot lead.
    } else if (context.replica.seeding().isLoading()) {
      return "the replica is being sent a copy of the store";
    } else if (seat == null || !seat.voters().has(context.self)) {
      return "the replica has no vote in its group";
    } else if (seat.leader() == null) {
      return "the replica knows of no leader";
    }
    return seat.isFounded() ? null : "the group is being founded";
  }

  @Override
  public @Nullable String problem() {
    RaftNode seat = steward.seat();
    if (seat == null) {
      return steward.obstacle();
    }
    if (seat.leader() != null && seat.roster().has(context.self)) {
      return null;
    }
    boolean removed =
        !seat.roster().has(context.self)
            || seat.roster().members().stream()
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
    RaftNode seat = steward.seat();
    List<Alarm> alarms = new ArrayList<>();
    if (seat != null) {
      seat.watchdog.stall().ifPresent(alarms::add);
      seat.leadership.alarm().ifPresent(alarms::add);
    }
    recruiting.alarm().ifPresent(alarms::add);
    alarms.addAll(ReadBarrier.super.alarms());
    return alarms;
  }

  @Override
  public List<BindableService> services() {
    return List.of(service);
  }

  private @Nullable RaftLeaderTerm servingOffice() {
    RaftNode seat = steward.seat();
    return seat == null ? null : seat.servingOffice();
  }

  private @Nullable String leaderAddress() {
    RaftNode seat = steward.seat();
    Member leader = seat == null ? null : seat.leader();
    String address = leader == null ? "" : context.peers.last(leader).getAddress();
    return address.isEmpty() ? null : address;
  }

  @Override
  public void close() {
    Peers peers = context.peers;
    try (peers;
        steward;
        service) {
      context.steward.stop(PATIENCE);
      RaftNode seat = steward.seat();
      if (seat != null) {
        seat.leadership.abdicate();
      }
      recruiting.stop(PATIENCE);
    }
  }
}

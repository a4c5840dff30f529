package io.noticedb.replication;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.grpc.stub.StreamObserver;
import io.noticedb.api.Reason;
import io.noticedb.proto.UnknownFields;
import io.noticedb.proto.peer.v1.Greeting;
import io.noticedb.proto.v1.AddMemberRequest;
import io.noticedb.proto.v1.DescribeRequest;
import io.noticedb.proto.v1.GroupDescription;
import io.noticedb.proto.v1.GroupDescription.Member.State;
import io.noticedb.proto.v1.GroupGrpc;
import io.noticedb.proto.v1.HandOverRequest;
import io.noticedb.proto.v1.RemoveMemberRequest;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.server.Call;
import io.noticedb.rpc.server.Workers;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** Serves {@code group.proto}. Changes are made one at a time, off the transport's threads. */
final class GroupService extends GroupGrpc.GroupImplBase implements AutoCloseable {
  private static final int MOST_QUEUED = 16;
  private static final int FEWEST_VOTERS = 2;

  private final ExecutorService thread =
      new ThreadPoolExecutor(
          1, 1, 0, SECONDS, new ArrayBlockingQueue<>(MOST_QUEUED), Workers.daemons("group-admin"));
  private final Context context;
  private final ReplicaSupervisor steward;
  private final MembershipReconciler recruiter;

  GroupService(Context context, ReplicaSupervisor steward, MembershipReconciler recruiter) {
    this.context = context;
    this.steward = steward;
    this.recruiter = recruiter;
  }

  @Override
  public void describe(DescribeRequest request, StreamObserver<GroupDescription> observer) {
    new Call<>(observer).reply(describe());
  }

  @Override
  public void addMember(AddMemberRequest request, StreamObserver<GroupDescription> observer) {
    change(
        request,
        observer,
        (seat, office) -> {
          Member member = new Member(request.getName(), Address.parse(request.getPeerAddress()));
          office.commit(new LogEntry.NewRoster(seat.roster().with(member)));
        });
  }

  @Override
  public void removeMember(RemoveMemberRequest request, StreamObserver<GroupDescription> observer) {
    change(
        request,
        observer,
        (seat, office) ->
            seat.roster()
                .named(request.getName())
                .ifPresent(member -> remove(seat, office, member)));
  }

  @Override
  public void handOver(HandOverRequest request, StreamObserver<GroupDescription> observer) {
    change(request, observer, (seat, office) -> handOver(seat, request.getName()));
  }

  private void remove(RaftNode seat, RaftLeaderTerm office, Member member) {
    Membership rest = seat.roster().without(member);
    if (rest.members().stream().filter(seat.voters()::has).count() < FEWEST_VOTERS) {
      throw Reason.CONDITION_FAILED.exception(
          "a group keeps at least two members that vote; add one first, or stop all and use"
              + " 'noticedb group leave' on the leader");
    }
    if (seat.voters().has(member) && !recruiter.wouldWork(seat.voters().without(member))) {
      throw Reason.CONDITION_FAILED.exception(
          "without %s, no majority would be running; start the others first"
              .formatted(member.name()));
    }
    office.commit(new LogEntry.NewRoster(rest));
  }

  private void handOver(RaftNode seat, String name) {
    Member successor =
        (name.isEmpty() ? recruiter.successor(seat) : seat.roster().named(name))
            .orElseThrow(
                () ->
                    Reason.CONDITION_FAILED.exception(
                        (name.isEmpty()
                                ? "no follower is fit to lead"
                                : "the group has no member " + Member.quote(name))
                            + "; see 'noticedb group list'"));
    if (successor.equals(context.self)) {
      return;
    }
    String failure =
        recruiter.isFit(successor)
            ? seat.handOverTo(successor)
            : "it is away, joining, stalled, or without its DC";
    if (failure != null) {
      throw Reason.CONDITION_FAILED.exception(
          "%s has not taken the lead (%s); see 'noticedb group list', and try again"
              .formatted(successor.name(), failure));
    }
  }

  private void change(
      com.google.protobuf.Message request,
      StreamObserver<GroupDescription> observer,
      BiConsumer<RaftNode, RaftLeaderTerm> work) {
    Call<GroupDescription> call = new Call<>(observer);
    try {
      call.caller().checkIsAdmin();
      UnknownFields.refuse(request);
      thread.execute(() -> perform(call, work));
    } catch (RejectedExecutionException e) {
      call.fail(
          Reason.OVERLOADED.exception("other changes to the group are under way; try again later"));
    } catch (RuntimeException e) {
      call.fail(e);
    }
  }

  private void perform(Call<GroupDescription> call, BiConsumer<RaftNode, RaftLeaderTerm> work) {
    try {
      RaftNode seat = steward.seat();
      RaftLeaderTerm office = seat == null ? null : seat.servingOffice();
      if (seat == null || office == null) {
        throw context.replica.refusal();
      }
      if (!call.dropIfCancelled()) {
        office.confirm();
        work.accept(seat, office);
        call.reply(describe());
      }
    } catch (RuntimeException e) {
      call.fail(e);
    }
  }

  GroupDescription describe() {
    RaftNode seat = steward.seat();
    GroupDescription.Builder group = GroupDescription.newBuilder().setNode(context.self.name());
    for (Member member : (seat == null ? context.options.peers() : seat.roster()).members()) {
      boolean self = member.equals(context.self);
      Greeting greeting = self ? steward.greeting() : context.peers.last(member);
      group
          .addMembersBuilder()
          .setName(member.name())
          .setPeerAddress(member.address().toString())
          .setAddress(greeting.getAddress())
          .setVersion(greeting.getVersion())
          .setState(
              self || context.peers.present(member).isPresent()
                  ? stateOf(member, greeting, seat)
                  : State.STATE_AWAY);
    }
    return group.build();
  }

  private static State stateOf(Member member, Greeting greeting, @Nullable RaftNode seat) {
    Member leader = seat == null ? null : seat.leader();
    if (leader == null ? greeting.getLeads() : leader.equals(member)) {
      return State.STATE_LEADING;
    }
    boolean votes = greeting.getVotes() && (seat == null || seat.voters().has(member));
    return votes ? State.STATE_FOLLOWING : State.STATE_JOINING;
  }

  @Override
  public void close() {
    thread.shutdownNow();
  }
}

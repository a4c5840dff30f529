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
  private final ReplicaSupervisor supervisor;
  private final MembershipReconciler reconciler;

  GroupService(Context context, ReplicaSupervisor supervisor, MembershipReconciler reconciler) {
    this.context = context;
    this.supervisor = supervisor;
    this.reconciler = reconciler;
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
        (node, leaderTerm) -> {
          Member member = new Member(request.getName(), Address.parse(request.getPeerAddress()));
          leaderTerm.commit(new LogEntry.NewMembership(node.membership().with(member)));
        });
  }

  @Override
  public void removeMember(RemoveMemberRequest request, StreamObserver<GroupDescription> observer) {
    change(
        request,
        observer,
        (node, leaderTerm) ->
            node.membership()
                .named(request.getName())
                .ifPresent(member -> remove(node, leaderTerm, member)));
  }

  @Override
  public void handOver(HandOverRequest request, StreamObserver<GroupDescription> observer) {
    change(request, observer, (node, leaderTerm) -> handOver(node, request.getName()));
  }

  private void remove(RaftNode node, RaftLeaderTerm leaderTerm, Member member) {
    Membership rest = node.membership().without(member);
    if (rest.members().stream().filter(node.voters()::has).count() < FEWEST_VOTERS) {
      throw Reason.CONDITION_FAILED.exception(
          "a group keeps at least two members that vote; add one first, or stop all and use"
              + " 'noticedb group leave' on the leader");
    }
    if (node.voters().has(member) && !reconciler.wouldWork(node.voters().without(member))) {
      throw Reason.CONDITION_FAILED.exception(
          "without %s, no majority would be running; start the others first"
              .formatted(member.name()));
    }
    leaderTerm.commit(new LogEntry.NewMembership(rest));
  }

  private void handOver(RaftNode node, String name) {
    Member successor =
        (name.isEmpty() ? reconciler.successor(node) : node.membership().named(name))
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
        reconciler.isFit(successor)
            ? node.handOverTo(successor)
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
      RaftNode node = supervisor.node();
      RaftLeaderTerm leaderTerm = node == null ? null : node.servingTerm();
      if (node == null || leaderTerm == null) {
        throw context.replica.refusal();
      }
      if (!call.dropIfCancelled()) {
        leaderTerm.confirm();
        work.accept(node, leaderTerm);
        call.reply(describe());
      }
    } catch (RuntimeException e) {
      call.fail(e);
    }
  }

  GroupDescription describe() {
    RaftNode node = supervisor.node();
    GroupDescription.Builder group = GroupDescription.newBuilder().setNode(context.self.name());
    for (Member member : (node == null ? context.options.peers() : node.membership()).members()) {
      boolean self = member.equals(context.self);
      Greeting greeting = self ? supervisor.greeting() : context.peers.last(member);
      group
          .addMembersBuilder()
          .setName(member.name())
          .setPeerAddress(member.address().toString())
          .setAddress(greeting.getAddress())
          .setVersion(greeting.getVersion())
          .setState(
              self || context.peers.present(member).isPresent()
                  ? stateOf(member, greeting, node)
                  : State.STATE_AWAY);
    }
    return group.build();
  }

  private static State stateOf(Member member, Greeting greeting, @Nullable RaftNode node) {
    Member leader = node == null ? null : node.leader();
    if (leader == null ? greeting.getLeads() : leader.equals(member)) {
      return State.STATE_LEADING;
    }
    boolean votes = greeting.getVotes() && (node == null || node.voters().has(member));
    return votes ? State.STATE_FOLLOWING : State.STATE_JOINING;
  }

  @Override
  public void close() {
    thread.shutdownNow();
  }
}

package io.noticedb.replication;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.grpc.stub.StreamObserver;
import io.noticedb.api.NoticeDbException;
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
import io.noticedb.replication.membership.Member;
import io.noticedb.replication.membership.Membership;
import io.noticedb.replication.membership.Peers;
import io.noticedb.replication.state.LogEntry;
import io.noticedb.replication.state.RaftLeaderTerm;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.server.Call;
import io.noticedb.rpc.server.Workers;
import io.noticedb.tc.Replica;
import java.time.Duration;
import java.util.Comparator;
import java.util.Optional;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Serves {@code group.proto}. Changes are made one at a time, off the transport's threads. */
final class GroupService extends GroupGrpc.GroupImplBase implements AutoCloseable {
  private static final int MOST_QUEUED = 16;
  private static final int FEWEST_VOTERS = 2;
  private static final Duration SUCCESSOR_WAIT = Duration.ofSeconds(5);

  private final ExecutorService thread =
      new ThreadPoolExecutor(
          1, 1, 0, SECONDS, new ArrayBlockingQueue<>(MOST_QUEUED), Workers.daemons("group-admin"));
  private final GroupOptions options;
  private final Replica replica;
  private final Peers peers;
  private final Supplier<@Nullable RaftNode> current;
  private final Supplier<Greeting> ownGreeting;

  GroupService(
      GroupOptions options,
      Replica replica,
      Peers peers,
      Supplier<@Nullable RaftNode> current,
      Supplier<Greeting> ownGreeting) {
    this.options = options;
    this.replica = replica;
    this.peers = peers;
    this.current = current;
    this.ownGreeting = ownGreeting;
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
    change(request, observer, (node, leaderTerm) -> handOver(node, leaderTerm, request.getName()));
  }

  private void remove(RaftNode node, RaftLeaderTerm leaderTerm, Member member) {
    Membership rest = node.membership().without(member);
    if (rest.members().stream().filter(node.raft().voters()::has).count() < FEWEST_VOTERS) {
      throw Reason.CONDITION_FAILED.exception(
          "a group keeps at least two members that vote; add one first, or stop all and use"
              + " 'noticedb group leave' on the leader");
    }
    if (node.raft().voters().has(member)
        && !peers.canCommit(node.raft().voters().without(member))) {
      throw Reason.CONDITION_FAILED.exception(
          "without %s, no majority would be running; start the others first"
              .formatted(member.name()));
    }
    leaderTerm.commit(new LogEntry.NewMembership(rest));
  }

  private void handOver(RaftNode node, RaftLeaderTerm leaderTerm, String name) {
    Member successor =
        name.isEmpty()
            ? successor().orElseThrow(() -> refusal("no follower is fit to lead"))
            : node.membership()
                .named(name)
                .orElseThrow(() -> refusal("the group has no member " + Member.quote(name)));
    if (successor.equals(options.self())) {
      return;
    }
    // A member says that it is ready once its vote is in its log. The leader may still have an
    // older
    // greeting, and Ratis refuses a transfer until that change of the voters is committed.
    peers.await(
        () -> peers.isFitToLead(successor) && node.raft().configurationIn(leaderTerm.term) != null,
        SUCCESSOR_WAIT);
    String failure =
        peers.isFitToLead(successor)
            ? node.handOverTo(successor)
            : "it is away, joining, stalled, or without its DC";
    if (failure != null) {
      throw Reason.CONDITION_FAILED.exception(
          "%s has not taken the lead (%s); see 'noticedb group list', and try again"
              .formatted(successor.name(), failure));
    }
  }

  private static NoticeDbException refusal(String why) {
    return Reason.CONDITION_FAILED.exception(why + "; see 'noticedb group list'");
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
      RaftNode node = current.get();
      RaftLeaderTerm leaderTerm = node == null ? null : node.servingTerm();
      if (node == null || leaderTerm == null) {
        throw replica.refusal();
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
    RaftNode node = current.get();
    GroupDescription.Builder group = GroupDescription.newBuilder().setNode(options.self().name());
    for (Member member : (node == null ? options.peers() : node.membership()).members()) {
      boolean self = member.equals(options.self());
      Greeting greeting = self ? ownGreeting.get() : peers.status(member).last();
      group
          .addMembersBuilder()
          .setName(member.name())
          .setPeerAddress(member.address().toString())
          .setAddress(greeting.getAddress())
          .setVersion(greeting.getVersion())
          .setState(
              self || peers.present(member).isPresent()
                  ? stateOf(member, greeting, node)
                  : State.STATE_AWAY);
    }
    return group.build();
  }

  /** To whom this replica would transfer leadership. */
  Optional<Member> successor() {
    return successorIn(describe(), peers::isFitToLead);
  }

  /** Of the followers that are fit to lead, the one that has come furthest. */
  static Optional<Member> successorIn(GroupDescription group, Predicate<Member> isFit) {
    return group.getMembersList().stream()
        .filter(it -> it.getState() == State.STATE_FOLLOWING)
        .sorted(Comparator.comparingLong(GroupDescription.Member::getVersion).reversed())
        .map(it -> new Member(it.getName(), Address.parse(it.getPeerAddress())))
        .filter(isFit)
        .findFirst();
  }

  private static State stateOf(Member member, Greeting greeting, @Nullable RaftNode node) {
    Member leader = node == null ? null : node.raft().leader();
    if (leader == null ? greeting.getLeads() : leader.equals(member)) {
      return State.STATE_LEADING;
    }
    boolean votes = greeting.getVotes() && (node == null || node.raft().voters().has(member));
    return votes ? State.STATE_FOLLOWING : State.STATE_JOINING;
  }

  @Override
  public void close() {
    thread.shutdownNow();
  }
}

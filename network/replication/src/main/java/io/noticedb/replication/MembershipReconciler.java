package io.noticedb.replication;

import io.grpc.StatusRuntimeException;
import io.noticedb.api.UnavailableException;
import io.noticedb.proto.peer.v1.Greeting;
import io.noticedb.proto.peer.v1.Invitation;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The leader's care for the others: it makes the voters match the roster, one change at a time, and
 * hands the lead on when it cannot serve. One thread steps.
 *
 * <p>A replica that has lost its log has forgotten what it acknowledged and whom it voted for. So
 * it first loses its vote, is then invited to begin a new log, and votes again once it has caught
 * up.
 */
final class MembershipReconciler {
  private static final Logger LOG = LoggerFactory.getLogger(MembershipReconciler.class);
  private static final Duration INVITATION_WAIT = Duration.ofSeconds(10);
  private static final Duration PAUSE = Duration.ofMillis(50);

  /** Long enough for a DC to restart. */
  private static final Duration LONGEST_UNFIT = Duration.ofSeconds(3);

  private final Context context;
  private final ReplicaSupervisor supervisor;
  private CompletableFuture<?> change = CompletableFuture.completedFuture(null);
  private @Nullable RaftNode changing;
  private long appliedIndex;
  private long fitNanos = System.nanoTime();

  /** Where the search for a member to invite begins, so that one that fails starves no other. */
  private int turn;

  MembershipReconciler(Context context, ReplicaSupervisor supervisor) {
    this.context = context;
    this.supervisor = supervisor;
  }

  void step() {
    RaftNode node = supervisor.node();
    if (node != null && node.info().isLeader() && node.isStalled() && successor(node).isPresent()) {
      LOG.warn("This replica's disk or DC does not answer");
      handOver(node);
      return;
    }
    if (node == null || !isUnfitLeader(node)) {
      fitNanos = System.nanoTime();
    } else if (System.nanoTime() - fitNanos > LONGEST_UNFIT.toNanos()) {
      handOver(node);
      fitNanos = System.nanoTime();
      return;
    }
    RaftLeaderTerm leaderTerm = node == null ? null : node.leadership.held();
    if (node != null
        && leaderTerm != null
        && (change.isDone() || !node.equals(changing))
        && node.areVotersSettled()) {
      try {
        reconcile(node, leaderTerm);
      } catch (StatusRuntimeException | UnavailableException e) {
        LOG.debug("The members will be seen to again: {}", e.getMessage());
      }
    }
  }

  /**
   * One that has yet to take office is given time while it applies entries, or waits for a
   * majority, as during a seed.
   */
  private boolean isUnfitLeader(RaftNode node) {
    long before = appliedIndex;
    appliedIndex = node.info().getLastAppliedIndex();
    boolean stuck =
        node.leadership.held() == null
            && appliedIndex == before
            && appliedIndex < node.log().getLastCommittedIndex();
    return node.info().isLeader()
        && (stuck || !context.hasAllDcs() || !node.membership().has(context.self));
  }

  /** The follower that is fit to lead and has come furthest. Any thread may call. */
  Optional<Member> successor(RaftNode node) {
    return node.voters().without(context.self).members().stream()
        .filter(member -> node.membership().has(member) && isFit(member))
        .max(Comparator.comparingLong(member -> context.peers.last(member).getVersion()));
  }

  /** Any thread may call. */
  boolean isFit(Member member) {
    return context.peers.present(member).filter(it -> it.getVotes() && it.getHasDcs()).isPresent();
  }

  /** Whether a majority of these would be there to commit. Any thread may call. */
  boolean wouldWork(Membership voters) {
    return voters.hasMajority(
        member ->
            member.equals(context.self)
                || context.peers.present(member).filter(Greeting::getVotes).isPresent());
  }

  /** Hands the lead to the {@link #successor}, if there is one. Any thread may call. */
  void handOver(RaftNode node) {
    successor(node)
        .ifPresent(
            member -> {
              LOG.info("Handing the lead to {}", member);
              String failure = node.handOverTo(member);
              if (failure != null) {
                LOG.warn("Stepping down, as {} has not taken the lead: {}", member, failure);
                node.handOverTo(null);
              }
            });
  }

  private void reconcile(RaftNode node, RaftLeaderTerm leaderTerm) {
    Membership voters = node.voters();
    Membership membership = node.membership();
    for (Member voter : voters.without(context.self).members()) {
      Membership rest = voters.without(voter);
      boolean mayShrink =
          rest.members().size() > 1 || !node.isBootstrapped(); // One disk is no majority.
      if (mayShrink && (!membership.has(voter) || hasLostItsLog(node, voter)) && wouldWork(rest)) {
        change(node, voters, rest, voter + " has no vote any more");
        return;
      }
    }
    List<Member> absent =
        membership.members().stream()
            .filter(
                member ->
                    !voters.has(member)
                        && context
                            .peers
                            .present(member)
                            .filter(it -> mayJoin(node, it))
                            .isPresent())
            .toList();
    if (!absent.isEmpty()) {
      Member member = absent.get(Math.floorMod(turn++, absent.size()));
      if (invite(node, leaderTerm, member)) {
        change(node, voters, voters.with(member), member + " has caught up, and votes");
      }
    } else if (!node.isBootstrapped() && voters.equals(membership)) {
      leaderTerm.commit(new LogEntry.NewMembership(membership));
      LOG.info("The group is founded");
    }
  }

  private boolean hasLostItsLog(RaftNode node, Member voter) {
    Predicate<Greeting> lacksLog =
        it -> !it.getHasLog() || !ReplicaSupervisor.fits(it, node.groupId.toString());
    return context.peers.present(voter).filter(lacksLog).isPresent()
        && lacksLog.test(context.peers.greetNow(voter));
  }

  private static boolean mayJoin(RaftNode node, Greeting greeting) {
    return greeting.getHasDcs() && ReplicaSupervisor.fits(greeting, node.groupId.toString());
  }

  /**
   * The confirmation comes after the greeting. So that incarnation has no vote, and can get none
   * without an invitation, which would end it.
   */
  private boolean invite(RaftNode node, RaftLeaderTerm leaderTerm, Member member) {
    long incarnation = context.peers.greetNow(member).getIncarnation();
    leaderTerm.confirm();
    long next = new SecureRandom().nextLong();
    LOG.info("Inviting {}", member);
    var unused =
        context
            .peers
            .call(member, INVITATION_WAIT)
            .invite(
                Invitation.newBuilder()
                    .setGroupId(node.groupId.toString())
                    .setIncarnation(incarnation)
                    .setNextIncarnation(next)
                    .setTerm(leaderTerm.term)
                    .build());
    for (long begin = System.nanoTime();
        leaderTerm.isHeld() && System.nanoTime() - begin < INVITATION_WAIT.toNanos(); ) {
      LockSupport.parkNanos(PAUSE.toNanos());
      if (context.peers.last(member).getIncarnation() == next) {
        return true;
      }
    }
    return false;
  }

  private void change(RaftNode node, Membership from, Membership to, String news) {
    changing = node;
    change =
        node.changeVoters(from, to)
            .handle(RaftNode::whyFailed)
            .thenAccept(
                failure ->
                    LOG.info(failure == null ? news : "The voters stay as they are: " + failure));
  }
}

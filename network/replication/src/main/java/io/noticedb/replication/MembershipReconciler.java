package io.noticedb.replication;

import io.grpc.StatusRuntimeException;
import io.noticedb.api.UnavailableException;
import io.noticedb.proto.peer.v1.Greeting;
import io.noticedb.proto.peer.v1.Invitation;
import io.noticedb.replication.membership.Bootstrap;
import io.noticedb.replication.membership.Member;
import io.noticedb.replication.membership.Membership;
import io.noticedb.replication.membership.Peers;
import io.noticedb.replication.membership.QuorumCheck.Configuration;
import io.noticedb.replication.state.LogEntry;
import io.noticedb.replication.state.RaftLeaderTerm;
import io.noticedb.tc.Replica;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * On the leader, makes the voters match the membership, one change at a time, and transfers
 * leadership when this replica cannot serve. One thread steps.
 *
 * <p>A replica that has lost its log has forgotten what it acknowledged and whom it voted for. So
 * it first loses its vote, is then invited to begin a new log, and votes again once it has caught
 * up.
 */
final class MembershipReconciler {
  private static final Logger LOG = LoggerFactory.getLogger(MembershipReconciler.class);
  private static final Duration INVITATION_WAIT = Duration.ofSeconds(10);

  /** Long enough for a DC to restart. */
  private static final Duration LONGEST_UNFIT = Duration.ofSeconds(3);

  private final Member self;
  private final Replica replica;
  private final Peers peers;
  private final Supplier<Optional<Member>> successor;
  private final Runnable wake;
  private CompletableFuture<?> change = CompletableFuture.completedFuture(null);
  private @Nullable RaftNode changing;
  private long appliedIndex;
  private long fitNanos = System.nanoTime();

  /** Where the search for a member to invite begins, so that one that fails starves no other. */
  private int invitations;

  MembershipReconciler(
      Replica replica, Peers peers, Supplier<Optional<Member>> successor, Runnable wake) {
    this.self = peers.self;
    this.replica = replica;
    this.peers = peers;
    this.successor = successor;
    this.wake = wake;
  }

  void step(@Nullable RaftNode node) {
    if (node == null || !node.raft().info().isLeader()) {
      fitNanos = System.nanoTime();
      return;
    }
    Optional<Member> replacement = replacementIfStalled(node);
    if (replacement.isPresent()) {
      LOG.warn("This replica's disk or DC does not answer");
      node.handOverOrStepDown(replacement.get());
      return;
    }
    if (!isUnfitToLead(node)) {
      fitNanos = System.nanoTime();
    } else if (System.nanoTime() - fitNanos > LONGEST_UNFIT.toNanos()) {
      successor.get().ifPresent(node::handOverOrStepDown);
      fitNanos = System.nanoTime();
      return;
    }
    RaftLeaderTerm leaderTerm = node.leadership().currentTerm();
    Configuration settled =
        leaderTerm == null ? null : node.raft().configurationIn(leaderTerm.term);
    if (leaderTerm != null && settled != null && (change.isDone() || !node.equals(changing))) {
      try {
        reconcile(node, leaderTerm, settled.voters());
      } catch (StatusRuntimeException | UnavailableException e) {
        LOG.debug("The membership will be reconciled again: {}", e.getMessage());
      }
    }
  }

  /** A stalled leader with no successor carries on, since a member that it invites may be one. */
  private Optional<Member> replacementIfStalled(RaftNode node) {
    return node.raft().isStalled() ? successor.get() : Optional.empty();
  }

  /**
   * A leader whose TC has no term yet is given time while it applies entries, or while it waits for
   * a majority, as during the transfer of a snapshot.
   */
  private boolean isUnfitToLead(RaftNode node) {
    long before = appliedIndex;
    appliedIndex = node.raft().info().getLastAppliedIndex();
    boolean stuck =
        node.leadership().currentTerm() == null
            && appliedIndex == before
            && appliedIndex < node.raft().log().getLastCommittedIndex();
    return stuck || !replica.areAllDcsAttached() || !node.membership().has(self);
  }

  private void reconcile(RaftNode node, RaftLeaderTerm leaderTerm, Membership voters) {
    String groupId = node.raft().groupId().toString();
    Membership membership = node.membership();
    for (Member voter : voters.without(self).members()) {
      Membership rest = voters.without(voter);
      boolean mayShrink =
          rest.members().size() > 1 || !node.isBootstrapped(); // One disk is no majority.
      if (mayShrink
          && (!membership.has(voter) || hasLostItsLog(voter, groupId))
          && peers.canCommit(rest)) {
        change(node, voters, rest, voter + " has no vote any more");
        return;
      }
    }
    List<Member> absent =
        membership.members().stream()
            .filter(member -> !voters.has(member) && mayInvite(member, groupId))
            .toList();
    if (!absent.isEmpty()) {
      Member member = absent.get(Math.floorMod(invitations++, absent.size()));
      if (invite(node, leaderTerm, member)) {
        change(node, voters, voters.with(member), member + " has caught up, and votes");
      }
    } else if (!node.isBootstrapped() && voters.equals(membership)) {
      leaderTerm.commit(new LogEntry.NewMembership(membership));
      LOG.info("The group is bootstrapped");
    }
  }

  private boolean hasLostItsLog(Member voter, String groupId) {
    Predicate<Greeting> lacksLog = it -> !it.getHasLog() || !Bootstrap.mayJoin(it, groupId);
    return peers.present(voter).filter(lacksLog).isPresent()
        && lacksLog.test(peers.greetNow(voter));
  }

  private boolean mayInvite(Member member, String groupId) {
    return peers
        .present(member)
        .filter(it -> it.getHasDcs() && Bootstrap.mayJoin(it, groupId))
        .isPresent();
  }

  /**
   * True once the member has begun its new log. The confirmation comes after the greeting. So that
   * incarnation has no vote, and can get none without an invitation, which would end it.
   */
  private boolean invite(RaftNode node, RaftLeaderTerm leaderTerm, Member member) {
    long incarnation = peers.greetNow(member).getIncarnation();
    leaderTerm.confirm();
    long next = new SecureRandom().nextLong();
    LOG.info("Inviting {}", member);
    var unused =
        peers
            .call(member, INVITATION_WAIT)
            .invite(
                Invitation.newBuilder()
                    .setGroupId(node.raft().groupId().toString())
                    .setIncarnation(incarnation)
                    .setNextIncarnation(next)
                    .setTerm(leaderTerm.term)
                    .build());
    BooleanSupplier joined = () -> peers.status(member).last().getIncarnation() == next;
    peers.await(
        () ->
            joined.getAsBoolean()
                || !leaderTerm.isCurrent()
                || replacementIfStalled(node).isPresent(),
        INVITATION_WAIT);
    return joined.getAsBoolean() && leaderTerm.isCurrent();
  }

  /** A success starts the next step at once. After a failure, the period spaces the attempts. */
  @SuppressWarnings("FutureReturnValueIgnored") // The outcome never fails.
  private void change(RaftNode node, Membership from, Membership to, String onSuccess) {
    changing = node;
    CompletableFuture<@Nullable String> outcome = node.raft().changeVoters(from, to);
    change = outcome;
    outcome.thenAccept(
        failure -> {
          LOG.info(failure == null ? onSuccess : "The voters stay as they are: " + failure);
          if (failure == null) {
            wake.run();
          }
        });
  }
}

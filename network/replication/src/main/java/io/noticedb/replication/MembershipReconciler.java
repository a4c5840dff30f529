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
  private final ReplicaSupervisor steward;
  private CompletableFuture<?> change = CompletableFuture.completedFuture(null);
  private @Nullable RaftNode changing;
  private long appliedIndex;
  private long fitNanos = System.nanoTime();

  /** Where the search for a member to invite begins, so that one that fails starves no other. */
  private int turn;

  MembershipReconciler(Context context, ReplicaSupervisor steward) {
    this.context = context;
    this.steward = steward;
  }

  void step() {
    RaftNode seat = steward.seat();
    if (seat != null && seat.info().isLeader() && seat.isStalled() && successor(seat).isPresent()) {
      LOG.warn("This replica's disk or DC does not answer");
      handOver(seat);
      return;
    }
    if (seat == null || !isUnfitLeader(seat)) {
      fitNanos = System.nanoTime();
    } else if (System.nanoTime() - fitNanos > LONGEST_UNFIT.toNanos()) {
      handOver(seat);
      fitNanos = System.nanoTime();
      return;
    }
    RaftLeaderTerm office = seat == null ? null : seat.leadership.held();
    if (seat != null
        && office != null
        && (change.isDone() || !seat.equals(changing))
        && seat.areVotersSettled()) {
      try {
        reconcile(seat, office);
      } catch (StatusRuntimeException | UnavailableException e) {
        LOG.debug("The members will be seen to again: {}", e.getMessage());
      }
    }
  }

  /**
   * One that has yet to take office is given time while it applies entries, or waits for a
   * majority, as during a seed.
   */
  private boolean isUnfitLeader(RaftNode seat) {
    long before = appliedIndex;
    appliedIndex = seat.info().getLastAppliedIndex();
    boolean stuck =
        seat.leadership.held() == null
            && appliedIndex == before
            && appliedIndex < seat.log().getLastCommittedIndex();
    return seat.info().isLeader()
        && (stuck || !context.hasAllDcs() || !seat.roster().has(context.self));
  }

  /** The follower that is fit to lead and has come furthest. Any thread may call. */
  Optional<Member> successor(RaftNode seat) {
    return seat.voters().without(context.self).members().stream()
        .filter(member -> seat.roster().has(member) && isFit(member))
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
  void handOver(RaftNode seat) {
    successor(seat)
        .ifPresent(
            member -> {
              LOG.info("Handing the lead to {}", member);
              String failure = seat.handOverTo(member);
              if (failure != null) {
                LOG.warn("Stepping down, as {} has not taken the lead: {}", member, failure);
                seat.handOverTo(null);
              }
            });
  }

  private void reconcile(RaftNode seat, RaftLeaderTerm office) {
    Membership voters = seat.voters();
    Membership roster = seat.roster();
    for (Member voter : voters.without(context.self).members()) {
      Membership rest = voters.without(voter);
      boolean mayShrink =
          rest.members().size() > 1 || !seat.isFounded(); // One disk is no majority.
      if (mayShrink && (!roster.has(voter) || hasLostItsLog(seat, voter)) && wouldWork(rest)) {
        change(seat, voters, rest, voter + " has no vote any more");
        return;
      }
    }
    List<Member> absent =
        roster.members().stream()
            .filter(
                member ->
                    !voters.has(member)
                        && context
                            .peers
                            .present(member)
                            .filter(it -> mayJoin(seat, it))
                            .isPresent())
            .toList();
    if (!absent.isEmpty()) {
      Member member = absent.get(Math.floorMod(turn++, absent.size()));
      if (invite(seat, office, member)) {
        change(seat, voters, voters.with(member), member + " has caught up, and votes");
      }
    } else if (!seat.isFounded() && voters.equals(roster)) {
      office.commit(new LogEntry.NewRoster(roster));
      LOG.info("The group is founded");
    }
  }

  private boolean hasLostItsLog(RaftNode seat, Member voter) {
    Predicate<Greeting> lacksLog =
        it -> !it.getHasLog() || !ReplicaSupervisor.fits(it, seat.groupId.toString());
    return context.peers.present(voter).filter(lacksLog).isPresent()
        && lacksLog.test(context.peers.greetNow(voter));
  }

  private static boolean mayJoin(RaftNode seat, Greeting greeting) {
    return greeting.getHasDcs() && ReplicaSupervisor.fits(greeting, seat.groupId.toString());
  }

  /**
   * The confirmation comes after the greeting. So that incarnation has no vote, and can get none
   * without an invitation, which would end it.
   */
  private boolean invite(RaftNode seat, RaftLeaderTerm office, Member member) {
    long incarnation = context.peers.greetNow(member).getIncarnation();
    office.confirm();
    long next = new SecureRandom().nextLong();
    LOG.info("Inviting {}", member);
    var unused =
        context
            .peers
            .call(member, INVITATION_WAIT)
            .invite(
                Invitation.newBuilder()
                    .setGroupId(seat.groupId.toString())
                    .setIncarnation(incarnation)
                    .setNextIncarnation(next)
                    .setTerm(office.term)
                    .build());
    for (long begin = System.nanoTime();
        office.isHeld() && System.nanoTime() - begin < INVITATION_WAIT.toNanos(); ) {
      LockSupport.parkNanos(PAUSE.toNanos());
      if (context.peers.last(member).getIncarnation() == next) {
        return true;
      }
    }
    return false;
  }

  private void change(RaftNode seat, Membership from, Membership to, String news) {
    changing = seat;
    change =
        seat.changeVoters(from, to)
            .handle(RaftNode::whyFailed)
            .thenAccept(
                failure ->
                    LOG.info(failure == null ? news : "The voters stay as they are: " + failure));
  }
}

package io.noticedb.replication.membership;

import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiFunction;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Shows that no other replica has been elected, by asking the voters for their terms. That writes
 * nothing and trusts no clock. One thread may call.
 *
 * <p>A voter enters a later term before it votes in it, and never goes back, not even when it is
 * emptied: its invitation gives it the term. So if a majority says that it is still in the leader's
 * term, no later election had been won when they were asked. That needs one list of voters
 * throughout, since a majority of another need not overlap this one.
 */
public final class QuorumCheck {
  static final Duration LONGEST_WAIT = Duration.ofMillis(500);

  /** A member with this many calls unanswered is down, rather than a little slower than another. */
  static final int MOST_UNANSWERED = 8;

  /** The voters, and the entry of the group's log that made them so. */
  public record Configuration(Membership voters, long index) {}

  private final Member self;
  private final LongFunction<@Nullable Configuration> configurationIn;
  private final BiFunction<Member, Long, CompletableFuture<Boolean>> isInTerm;

  /** Each member, once for each call that it has yet to answer. */
  private final Queue<Member> unanswered = new ConcurrentLinkedQueue<>();

  /**
   * Asks on behalf of {@code self}.
   *
   * @param configurationIn null unless this replica leads in that term, and the voters are settled
   * @param isInTerm asks a member, and completes within {@link #LONGEST_WAIT} without failing
   */
  public QuorumCheck(
      Member self,
      LongFunction<@Nullable Configuration> configurationIn,
      BiFunction<Member, Long, CompletableFuture<Boolean>> isInTerm) {
    this.self = self;
    this.configurationIn = configurationIn;
    this.isInTerm = isInTerm;
  }

  /** True if this replica led in that term as the call began. False proves nothing. */
  public boolean confirms(long term) {
    Configuration before = configurationIn.apply(term);
    return before != null
        && before.voters().has(self)
        && ask(before.voters(), term).join()
        && before.equals(configurationIn.apply(term));
  }

  /** Completes as soon as a majority has agreed, or can no longer. */
  @SuppressWarnings("FutureReturnValueIgnored") // An answer never fails.
  private CompletableFuture<Boolean> ask(Membership voters, long term) {
    int needed = voters.majority() - 1; // This replica is one.
    List<Member> asked =
        voters.members().stream()
            .filter(member -> !member.equals(self))
            .filter(member -> Collections.frequency(unanswered, member) < MOST_UNANSWERED)
            .toList();
    if (needed == 0 || asked.size() < needed) {
      return CompletableFuture.completedFuture(needed == 0);
    }
    CompletableFuture<Boolean> verdict = new CompletableFuture<>();
    AtomicInteger toAgree = new AtomicInteger(needed);
    AtomicInteger toRefuse = new AtomicInteger(asked.size() - needed + 1);
    for (Member member : asked) {
      unanswered.add(member);
      isInTerm
          .apply(member, term)
          .thenAccept(
              agrees -> {
                unanswered.remove(member);
                if ((agrees ? toAgree : toRefuse).decrementAndGet() == 0) {
                  verdict.complete(agrees);
                }
              });
    }
    return verdict;
  }
}

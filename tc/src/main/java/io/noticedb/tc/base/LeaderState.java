package io.noticedb.tc.base;

import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.UnavailableException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Whether this TC may decide commits: always if it is standalone, and as a replica only during a
 * {@link LeaderTerm}. Any thread may call.
 *
 * <p>Transactions and commit requests note the term in which they began, and commit in no other.
 * What they saw may since have been discarded, and another leader may have called them aborted.
 */
public final class LeaderState {
  /** A TC that is standalone is its own majority. */
  private static final LeaderTerm SOLE =
      new LeaderTerm() {
        @Override
        public void replicate(long afterVersion, long throughVersion, List<ByteBuffer> commits) {}

        @Override
        public void confirm() {}

        @Override
        public void shareMark(long version, long mark) {}
      };

  public final boolean isReplica;
  private final AtomicReference<@Nullable LeaderTerm> term;
  private final AtomicLong sharedMillis;
  private final Runnable afterTerm;
  private volatile Supplier<@Nullable String> leader = () -> null;

  /** Runs {@code afterTerm} whenever a term has ended, on the thread that ended it. */
  public LeaderState(boolean isReplica, Runnable afterTerm) {
    this.afterTerm = afterTerm;
    this.isReplica = isReplica;
    this.term = new AtomicReference<>(isReplica ? null : SOLE);
    this.sharedMillis = new AtomicLong(isReplica ? StoreClock.NO_TIME : Long.MAX_VALUE);
  }

  /** Null while another replica leads, or none does. */
  public @Nullable LeaderTerm current() {
    return term.get();
  }

  public LeaderTerm require() {
    LeaderTerm current = term.get();
    if (current == null) {
      throw refusal();
    }
    return current;
  }

  /** Whether what began in a term must end. The reads for a Raft snapshot have no term. */
  public boolean hasEnded(@Nullable LeaderTerm began) {
    return began != null && !began.equals(term.get());
  }

  public void begin(LeaderTerm next) {
    term.set(next);
  }

  /** Ends a term, unless it has ended already. Does not block. */
  public void stepDown(LeaderTerm ending) {
    if (term.compareAndSet(ending, null)) {
      afterTerm.run();
    }
  }

  public void findLeaderWith(Supplier<@Nullable String> address) {
    leader = address;
  }

  public NoticeDbException refusal() {
    String address = leader.get();
    return UnavailableException.notLeader(
        address == null
            ? "this replica does not lead, and knows of no leader; check that a majority of the"
                + " group is running, and try again"
            : "this replica does not lead; call the leader at " + address,
        address);
  }

  /** What a caller is told whose read a follower would serve, but for this cause. */
  public NoticeDbException readRefusal(String cause) {
    return UnavailableException.notLeader(
        "this replica cannot serve the read, as %s; call the leader".formatted(cause),
        leader.get());
  }

  public static NoticeDbException leaderChanged() {
    return Reason.TRANSACTION_UNKNOWN.exception(
        "the group's leader has changed since this transaction began; run it again");
  }

  /** Makes sure that no later leader's time is before one that this store's has reached. */
  public void shareTime(long millis) {
    if (millis > sharedMillis.get()) {
      require().confirm();
    }
  }

  public void noteSharedTime(long millis) {
    sharedMillis.accumulateAndGet(millis, Math::max);
  }
}

package io.noticedb.replication.state;

import com.codahale.metrics.Counter;
import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.Worker;
import io.noticedb.replication.membership.QuorumCheck;
import io.noticedb.tc.Replica;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gives the TC a {@link RaftLeaderTerm} while Ratis has this replica lead. Any thread may call.
 *
 * <p>That term begins as its {@link LogEntry.TermStart} is applied, on the applying thread. The TC
 * then has every commit of earlier leaders, and nothing that they proposed can still be committed.
 */
public final class Leadership {
  private static final Logger LOG = LoggerFactory.getLogger(Leadership.class);
  private static final Duration STOP_WAIT = Duration.ofSeconds(10);

  final Replica replica;
  final Proposals proposals;
  private final QuorumCheck quorumCheck;
  private final Counter confirmations;
  private final Runnable onResumed;
  private final AtomicInteger suspensions = new AtomicInteger();

  /** Readers wake it. The period serves only to fail proposals that are overdue. */
  private final Worker confirmer = new Worker("group-confirmer", Duration.ofMillis(500));

  private final AtomicBoolean starting = new AtomicBoolean();
  private volatile @Nullable RaftLeaderTerm leaderTerm;

  public Leadership(
      Replica replica,
      Function<ByteBuffer, CompletableFuture<@Nullable String>> log,
      QuorumCheck quorumCheck,
      Counter confirmations,
      Runnable onResumed) {
    this.onResumed = onResumed;
    this.quorumCheck = quorumCheck;
    this.replica = replica;
    this.proposals = new Proposals(replica, log);
    this.confirmations = confirmations;
  }

  public void start() {
    confirmer.start(
        () -> {
          proposals.failOverdue();
          RaftLeaderTerm latest = leaderTerm;
          if (latest != null && latest.confirmReaders(quorumCheck)) {
            confirmations.inc();
          }
        });
  }

  public Optional<Alarm> alarm() {
    return confirmer.alarm();
  }

  /** Null unless the TC leads. */
  public @Nullable RaftLeaderTerm currentTerm() {
    RaftLeaderTerm latest = leaderTerm;
    return latest != null && latest.isCurrent() ? latest : null;
  }

  /** Ends the TC's term or asks for one, so that it leads exactly when Ratis is ready to. */
  @SuppressWarnings("FutureReturnValueIgnored") // The outcome never fails.
  public void update(boolean ratisIsReady, long term) {
    if (!ratisIsReady || suspensions.get() > 0) {
      endTerm();
      return;
    }
    RaftLeaderTerm current = currentTerm();
    if ((current == null || current.term != term) && starting.compareAndSet(false, true)) {
      endTerm();
      CompletableFuture<Boolean> outcome = new CompletableFuture<>();
      outcome.thenRun(() -> starting.set(false));
      proposals.propose(term, new LogEntry.TermStart(), () -> true, outcome);
    }
  }

  /** For the applying thread, at the entry that starts this replica's own term. */
  void begin(long term) {
    RaftLeaderTerm next = new RaftLeaderTerm(term, replica, proposals, confirmer::wake);
    replica.lead(next);
    leaderTerm = next;
    LOG.info("Leading the group in term {}, from version {}", term, replica.version());
  }

  /** Ends the TC's term, and begins no other until a request has completed. */
  public <T extends @Nullable Object> T suspendDuring(Supplier<CompletableFuture<T>> request) {
    suspensions.incrementAndGet();
    try {
      endTerm();
      return request.get().join();
    } finally {
      suspensions.decrementAndGet();
      onResumed.run();
    }
  }

  /** Has the TC refuse what comes from now on. Does not block. */
  void endTerm() {
    RaftLeaderTerm latest = leaderTerm;
    if (latest != null) {
      latest.endTerm();
    }
  }

  /** Also fails what has been proposed, so that no commit waits for the applying thread. */
  public void stepDown() {
    endTerm();
    proposals.failAll();
  }

  public void stop() {
    stepDown();
    confirmer.stop(STOP_WAIT);
  }
}

package io.noticedb.replication.state;

import io.noticedb.concurrent.Burst;
import io.noticedb.concurrent.GroupCommitDelay;
import io.noticedb.replication.membership.QuorumCheck;
import io.noticedb.tc.Replica;
import io.noticedb.tc.base.LeaderTerm;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Consumer;

/**
 * One {@link LeaderTerm} of this replica, within one of Ratis's terms. Any thread may call.
 *
 * <p>Reads are confirmed by a {@link QuorumCheck} or, if that fails, by an entry in the log. All
 * that arrive meanwhile share the next. Ratis's own linearizable read will not do: it asks the
 * followers once for each commit index, so a leader that is cut off answers from then on without
 * asking. A lease would rest on clocks.
 */
public final class RaftLeaderTerm implements LeaderTerm {
  private record Reader(Runnable then, Consumer<Throwable> otherwise) {}

  public final long term;
  private final Replica replica;
  private final Proposals proposals;
  private final Runnable wakeConfirmer;
  private final Queue<Reader> readers = new ConcurrentLinkedQueue<>();
  private final GroupCommitDelay delay = new GroupCommitDelay();
  private volatile boolean confirming;

  RaftLeaderTerm(long term, Replica replica, Proposals proposals, Runnable wakeConfirmer) {
    this.term = term;
    this.replica = replica;
    this.proposals = proposals;
    this.wakeConfirmer = wakeConfirmer;
  }

  public boolean isCurrent() {
    return replica.leadsIn(this);
  }

  /** Refuses what comes from now on. What has been proposed may still succeed. */
  void endTerm() {
    replica.stepDown(this);
    answer(takeReaders(), false);
  }

  @Override
  public void replicate(long afterVersion, long throughVersion, List<ByteBuffer> commits) {
    EntryChunker.cut(afterVersion, throughVersion, commits, this::commit);
  }

  @Override
  public void confirm() {
    commit(new LogEntry.Confirmation());
  }

  @Override
  public void shareMark(long version, long mark) {
    commit(new LogEntry.BackupMark(version, mark));
  }

  /** Returns once the entry has been applied here. */
  public void commit(LogEntry.Body body) {
    CompletableFuture<Boolean> outcome = new CompletableFuture<>();
    proposals.propose(term, body, this::isCurrent, outcome);
    if (!outcome.join()) {
      throw replica.refusal();
    }
  }

  /** As {@link #confirm}, but no thread waits, and the store's time need not be shared. */
  public void whenConfirmed(Runnable then, Consumer<Throwable> otherwise) {
    readers.add(new Reader(then, otherwise));
    delay.noteArrival();
    if (!isCurrent()) {
      answer(takeReaders(), false);
    } else if (!confirming) {
      Burst.atEnd(wakeConfirmer);
    }
  }

  /** Confirms the readers that wait, unless an entry is under way. One thread may call. */
  @SuppressWarnings("FutureReturnValueIgnored") // The outcome never fails.
  boolean confirmReaders(QuorumCheck quorumCheck) {
    if (confirming || readers.isEmpty()) {
      return false;
    }
    delay.awaitCallers();
    confirming = true;
    long startNanos = System.nanoTime();
    List<Reader> taken = takeReaders();
    CompletableFuture<Boolean> outcome = new CompletableFuture<>();
    outcome.thenAccept(
        confirmed -> {
          delay.noteRound(taken.size(), startNanos);
          confirming = false;
          if (!confirmed) {
            endTerm();
          } else if (!readers.isEmpty()) {
            wakeConfirmer.run();
          }
          answer(taken, confirmed);
        });
    boolean backed = false;
    try {
      backed = quorumCheck.confirms(term) && isCurrent();
    } finally { // Whatever happens, the readers must get an outcome.
      if (backed) {
        outcome.complete(true);
      } else {
        proposals.propose(term, new LogEntry.Confirmation(), this::isCurrent, outcome);
      }
    }
    return true;
  }

  private List<Reader> takeReaders() {
    List<Reader> taken = new ArrayList<>();
    for (Reader reader; (reader = readers.poll()) != null; ) {
      taken.add(reader);
    }
    return taken;
  }

  private void answer(List<Reader> taken, boolean confirmed) {
    Burst.run(
        () -> {
          for (Reader reader : taken) {
            if (confirmed) {
              reader.then.run();
            } else {
              reader.otherwise.accept(replica.refusal());
            }
          }
        });
  }
}

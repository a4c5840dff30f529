package io.noticedb.torture.workload;

import io.noticedb.api.AbortedException;
import io.noticedb.api.Commit;
import io.noticedb.api.CommitUnknownException;
import io.noticedb.api.Condition;
import io.noticedb.api.Entry;
import io.noticedb.api.FailedPreconditionException;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Reads;
import io.noticedb.api.Reason;
import io.noticedb.api.ResourceExhaustedException;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.api.UnavailableException;
import io.noticedb.api.Watch;
import io.noticedb.torture.history.Anomaly;
import io.noticedb.torture.history.Outcome;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/**
 * Runs a workload's transactions on a store that may be down. Any thread may call.
 *
 * <p>A commit that got no answer may still be on its way, and could land after its round was
 * checked. So each one reads a gate key or has a condition on it, and {@link #commitAndFence}
 * changes that key.
 */
final class Transactor {
  private static final long BACK_OFF_NANOS = Duration.ofMillis(100).toNanos();

  final boolean inGroup;
  private final Store store;
  private final byte[] gate;
  private final Map<Outcome, Long> writes = new ConcurrentHashMap<>();

  /** The number of fences so far, which is also the gate key's value. */
  private volatile int fences;

  Transactor(Store store, boolean inGroup, byte[] gate) {
    this.inGroup = inGroup;
    this.store = store;
    this.gate = gate;
  }

  /** How many calls of {@link #write} and {@link #commit} have ended so. */
  long count(Outcome outcome) {
    return writes.getOrDefault(outcome, 0L);
  }

  /** Tries a transaction once. */
  Outcome write(Consumer<Transaction> body) {
    Consumer<Transaction> gated = body.andThen(transaction -> transaction.get(gate));
    return counted(once(store::begin, gated)).outcome();
  }

  /** Tries a one-shot commit once. It reads nothing, so a conflict is an anomaly. */
  Answer commit(Commit commit) {
    return counted(repeat(commit.require(Condition.hasValue(gate, gateValue()))));
  }

  /** Sends again what was given to {@link #commit}. */
  Answer repeat(Commit commit) {
    Answer answer = answerTo(() -> store.commit(commit));
    if (answer.reason() == Reason.CONFLICT) {
      throw new Violation(Anomaly.Kind.UNEXPECTED_ERROR, "a one-shot commit met a conflict");
    }
    return answer;
  }

  /** Tries a read-only transaction once. */
  Outcome read(Consumer<Transaction> body) {
    return once(store::beginReadOnly, body).outcome();
  }

  /** Tries a call that is a transaction of its own, once. */
  Outcome readDirectly(Consumer<Reads> call) {
    return tolerate(() -> call.accept(store));
  }

  /** Opens a watch, which fails while the store is away: call it through {@link #tolerate}. */
  Watch watch(KeyRange range, long afterVersion) {
    return store.watch(range, afterVersion);
  }

  /**
   * Commits {@code body} and returns the version. From then on, no earlier {@link #write} or {@link
   * #commit} can still take effect, and nor can an earlier try of this one.
   */
  long commitAndFence(Consumer<Transaction> body) throws InterruptedException {
    fences = Math.incrementExact(fences); // Only the thread that runs the rounds calls this.
    return commitWithRetries(
        body.andThen(
            transaction -> {
              transaction.get(gate);
              transaction.put(gate, gateValue());
            }));
  }

  /** Reads a range that nobody is writing, going on from where each fault stopped it. */
  List<Entry> readSettled(KeyRange range) throws InterruptedException {
    List<Entry> entries = new ArrayList<>();
    commitWithRetries(
        transaction -> {
          byte[] start =
              entries.isEmpty()
                  ? range.start()
                  : Keys.successor(entries.get(entries.size() - 1).key());
          transaction.scan(Scan.of(KeyRange.of(start, range.end()))).forEachRemaining(entries::add);
        });
    return entries;
  }

  /** Repeats a transaction until it is acknowledged. Applying it twice must do no harm. */
  long commitWithRetries(Consumer<Transaction> body) throws InterruptedException {
    RetryDeadline deadline = new RetryDeadline();
    while (true) {
      Answer answer = once(store::begin, body);
      if (answer.outcome() == Outcome.COMMITTED) {
        return answer.version();
      }
      deadline.check("a transaction failed");
    }
  }

  /** Runs a call that writes nothing, and swallows a failure that a fault explains. */
  static Outcome tolerate(Runnable call) {
    return answerTo(
            () -> {
              call.run();
              return 0;
            })
        .outcome();
  }

  private byte[] gateValue() {
    return Numbers.encode(List.of(fences));
  }

  private Answer counted(Answer answer) {
    writes.merge(answer.outcome(), 1L, Long::sum);
    return answer;
  }

  static Answer once(Supplier<Transaction> begin, Consumer<Transaction> body) {
    return answerTo(
        () -> {
          try (Transaction transaction = begin.get()) {
            body.accept(transaction);
            return transaction.commit();
          }
        });
  }

  /** Throws any failure that contention, a crash, a pause or a cut link does not explain. */
  static Answer answerTo(LongSupplier call) {
    try {
      return Answer.committed(call.getAsLong());
    } catch (CommitUnknownException | AbortedException e) {
      return Answer.failed(e.reason());
    } catch (FailedPreconditionException e) {
      if (e.reason() != Reason.CONDITION_FAILED) {
        throw e;
      }
      return Answer.failed(e.reason());
    } catch (UnavailableException | ResourceExhaustedException e) {
      if (e.reason() == Reason.STORAGE_FAILED) {
        throw e;
      }
      LockSupport.parkNanos(BACK_OFF_NANOS);
      return Answer.failed(e.reason());
    }
  }
}

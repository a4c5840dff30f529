package io.noticedb.torture.workload;

import io.noticedb.api.AbortedException;
import io.noticedb.api.CommitUnknownException;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Reason;
import io.noticedb.api.ResourceExhaustedException;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.api.UnavailableException;
import io.noticedb.torture.history.Anomaly;
import io.noticedb.torture.history.Outcome;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * Runs a workload's transactions on a store that comes and goes. Any thread may call.
 *
 * <p>A commit that got no answer may still be on its way, and could land after its round was
 * judged. So each one reads a gate key, and {@link #shutOutStragglers} writes that key.
 */
final class Transactor {
  private static final Duration PATIENCE = Duration.ofMinutes(5);
  private static final long BACK_OFF_NANOS = Duration.ofMillis(100).toNanos();

  private final Store store;
  private final byte[] gate;
  private final Map<Outcome, Long> writes = new ConcurrentHashMap<>();

  Transactor(Store store, byte[] gate) {
    this.store = store;
    this.gate = gate;
  }

  /** How many calls of {@link #write} have ended so. */
  long count(Outcome outcome) {
    return writes.getOrDefault(outcome, 0L);
  }

  /** Tries a transaction once. */
  Outcome write(Consumer<Transaction> body) {
    Outcome outcome = once(store::begin, body.andThen(transaction -> transaction.get(gate)));
    writes.merge(outcome, 1L, Long::sum);
    return outcome;
  }

  /** Tries a read-only transaction once. */
  Outcome read(Consumer<Transaction> body) {
    return once(store::beginReadOnly, body);
  }

  /** Once this returns, no {@link #write} that has returned can still take effect. */
  void shutOutStragglers() throws InterruptedException {
    insist(transaction -> transaction.put(gate, new byte[0]));
  }

  /** Reads a range that nobody is writing, going on from where each fault stopped it. */
  List<Entry> readSettled(KeyRange range) throws InterruptedException {
    List<Entry> entries = new ArrayList<>();
    insist(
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
  void insist(Consumer<Transaction> body) throws InterruptedException {
    long began = System.nanoTime();
    while (once(store::begin, body) != Outcome.COMMITTED) {
      if (Thread.interrupted()) {
        throw new InterruptedException();
      }
      if (System.nanoTime() - began > PATIENCE.toNanos()) {
        throw new Violation(
            Anomaly.Kind.UNEXPECTED_ERROR.of(
                "a transaction failed for %s minutes on end", PATIENCE.toMinutes()));
      }
    }
  }

  /** Throws any failure that a crash, a pause or a cut link does not explain. */
  private static Outcome once(Supplier<Transaction> begin, Consumer<Transaction> body) {
    try (Transaction transaction = begin.get()) {
      body.accept(transaction);
      transaction.commit();
      return Outcome.COMMITTED;
    } catch (CommitUnknownException e) {
      return Outcome.UNKNOWN;
    } catch (AbortedException e) {
      return Outcome.ABORTED;
    } catch (UnavailableException | ResourceExhaustedException e) {
      if (e.reason() == Reason.STORAGE_FAILED) {
        throw e;
      }
      LockSupport.parkNanos(BACK_OFF_NANOS);
      return Outcome.ABORTED;
    }
  }
}

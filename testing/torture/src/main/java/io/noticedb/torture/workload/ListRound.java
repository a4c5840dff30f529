package io.noticedb.torture.workload;

import io.noticedb.api.Commit;
import io.noticedb.api.Entry;
import io.noticedb.api.Reason;
import io.noticedb.api.Transaction;
import io.noticedb.torture.history.Anomaly;
import io.noticedb.torture.history.Attempt;
import io.noticedb.torture.history.Checker;
import io.noticedb.torture.history.ListOperation;
import io.noticedb.torture.history.Outcome;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;

/** Random transactions and conditional commits on lists, for the {@link Checker}. */
final class ListRound implements Round {
  private final ListKeys keys;
  private final AtomicInteger nextId = new AtomicInteger();
  private final AtomicLong clock = new AtomicLong();
  private final Queue<Attempt> attempts = new ConcurrentLinkedQueue<>();

  ListRound(KeyPrefix keys) {
    this.keys = new ListKeys(keys);
  }

  @Override
  public void prepare(Transaction transaction) {
    for (int token = ListKeys.FIRST_TOKEN; token < ListKeys.END; token++) {
      transaction.put(keys.key(token), new byte[0]);
    }
  }

  @Override
  public void attempt(Transactor transactor, Random random) {
    ListSteps steps = new ListSteps(keys, random);
    long began = clock.incrementAndGet();
    Outcome outcome =
        switch (random.nextInt(5)) {
          case 0 -> transactor.read(steps::readOnly);
          case 1 -> appendIfUnchanged(transactor, steps);
          default -> transactor.write(steps::mixed);
        };
    note(began, outcome, steps.done);
  }

  /** If the conditions hold, the read before them counts as made at the commit. */
  private Outcome appendIfUnchanged(Transactor transactor, ListSteps steps) {
    Commit commit = Commit.of();
    if (transactor.readDirectly(store -> steps.appendIfUnchanged(store, commit))
        != Outcome.COMMITTED) {
      return Outcome.ABORTED;
    }
    boolean oneCondition = commit.conditions().size() == 1;
    long sent = clock.incrementAndGet();
    Answer answer = transactor.commit(commit);
    if (answer.reason() == Reason.CONDITION_FAILED
        && oneCondition
        && steps.done.get(0) instanceof ListOperation.Get read) {
      ListOperation failed = new ListOperation.FailedCondition(read.key(), read.list());
      note(sent, Outcome.ABORTED, List.of(failed));
    }
    return answer.outcome();
  }

  private void note(long began, Outcome outcome, List<ListOperation> done) {
    attempts.add(
        new Attempt(nextId.getAndIncrement(), began, clock.incrementAndGet(), outcome, done));
  }

  @Override
  public List<Anomaly> check(List<Entry> stored) {
    return Checker.check(List.copyOf(attempts), keys.listsIn(0, ListKeys.END, stored));
  }

  @Override
  public Stream<String> history() {
    return attempts.stream().map(Attempt::toString);
  }
}

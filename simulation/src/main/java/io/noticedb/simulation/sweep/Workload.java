package io.noticedb.simulation.sweep;

import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.tc.TransactionComponent.Chore;
import java.util.ArrayList;
import java.util.Collection;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.random.RandomGenerator;

/** Plays a store's callers and its background threads, one seeded move at a time. */
final class Workload {
  private static final int MAX_OPEN_TRANSACTIONS = 4;
  private static final int MAX_GROUP_COMMITS = 3;

  /** What a sound store may say, given contention, a small budget and a link that fails. */
  private static final Set<Reason> ORDINARY =
      Set.of(Reason.CONFLICT, Reason.SNAPSHOT_TOO_OLD, Reason.OVERLOADED, Reason.DC_UNAVAILABLE);

  private final SimulatedStore store;
  private final Model model;
  private final RandomGenerator random;
  private final Requests requests;
  private final List<CheckedTransaction> open = new ArrayList<>();
  private final Set<Reason> excused = EnumSet.noneOf(Reason.class);

  Workload(SimulatedStore store, Model model, RandomGenerator random) {
    this.store = store;
    this.model = model;
    this.random = random;
    this.requests = new Requests(random);
  }

  /** Replaces the reasons, beyond the ordinary ones, for which a call may fail. */
  void excuse(Collection<Reason> reasons) {
    excused.clear();
    excused.addAll(reasons);
  }

  /** Runs {@code action}, and swallows a failure that is ordinary or excused. */
  void attempt(Runnable action) {
    try {
      action.run();
    } catch (NoticeDbException e) {
      if (!ORDINARY.contains(e.reason()) && !excused.contains(e.reason())) {
        throw e;
      }
    }
  }

  void move() {
    attempt(
        switch (random.nextInt(16)) {
          case 0, 1, 2, 3, 4 -> this::commitGroup;
          case 5 -> this::beginAndRead;
          case 6, 7 -> this::readAgain;
          case 8, 9, 10, 11 -> () -> store.tc().step(Chore.SHIP);
          case 12 -> this::keepTcHouse;
          default -> store::keepDcHouse;
        });
  }

  /** Commits one blind transaction, which must succeed. */
  void commitOne() {
    CheckedTransaction transaction = begin();
    transaction.send(requests.mutations());
    store.tc().step(Chore.COMMIT);
    transaction.checkOutcome();
  }

  void rollBackAll() {
    open.forEach(CheckedTransaction::rollback);
    open.clear();
  }

  void keepTcHouse() {
    store.tc().step(Chore.KEEP_HOUSE);
    if (!store.tc().fatalFailure().isDone()) {
      model.synced();
    }
  }

  private CheckedTransaction begin() {
    return new CheckedTransaction(store.tc().begin(), model);
  }

  private void beginAndRead() {
    if (open.size() == MAX_OPEN_TRANSACTIONS) {
      open.remove(0).rollback();
    }
    CheckedTransaction transaction = begin();
    open.add(transaction);
    transaction.read(requests.query());
  }

  private void readAgain() {
    if (open.isEmpty()) {
      beginAndRead();
    } else {
      open.get(random.nextInt(open.size())).read(requests.query());
    }
  }

  /** Commits blind transactions and ones that have been open a while, with one write of the log. */
  private void commitGroup() {
    List<CheckedTransaction> group = new ArrayList<>();
    for (int left = 1 + random.nextInt(MAX_GROUP_COMMITS); left > 0; left--) {
      CheckedTransaction transaction =
          !open.isEmpty() && random.nextInt(4) == 0 ? open.remove(0) : begin();
      attempt(
          () -> {
            transaction.send(requests.mutations());
            group.add(transaction);
          });
    }
    for (CheckedTransaction transaction : group) {
      store.tc().step(Chore.COMMIT); // The first step decides all, unless the log fails part way.
      attempt(transaction::checkOutcome);
    }
  }
}

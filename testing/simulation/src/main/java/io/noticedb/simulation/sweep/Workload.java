package io.noticedb.simulation.sweep;

import io.noticedb.api.AbortedException;
import io.noticedb.api.Commit;
import io.noticedb.api.FailedPreconditionException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.simulation.sweep.Model.Applied;
import io.noticedb.tc.BackgroundTask;
import io.noticedb.tc.base.TcOptions;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.random.RandomGenerator;

/** Plays a store's callers and its background threads, one seeded move at a time. */
final class Workload {
  private static final int MAX_OPEN_TRANSACTIONS = 4;
  private static final int MAX_LONG_READERS = 2;
  private static final int MAX_GROUP_COMMITS = 3;
  private static final int MAX_QUEUED_COMMITS = 3;
  private static final int LONGEST_TICK_MILLIS = 20;

  /**
   * What a sound store may say, given contention, a small budget and a link that fails, and the
   * refusals that {@link CheckedCommit} has judged.
   */
  private static final Set<Reason> ORDINARY =
      Set.of(
          Reason.CONFLICT,
          Reason.SNAPSHOT_TOO_OLD,
          Reason.OVERLOADED,
          Reason.DC_UNAVAILABLE,
          Reason.CONDITION_FAILED,
          Reason.NOT_A_NUMBER);

  final Watcher watcher;

  private final SimulatedStore store;
  private final Model model;
  private final RandomGenerator random;
  private final Requests requests;
  private final List<CheckedTransaction> open = new ArrayList<>();
  private final List<CheckedCommit> queued = new ArrayList<>();
  private final List<CheckedTransaction> longReaders = new ArrayList<>();
  private Set<Reason> excused = Set.of();

  Workload(SimulatedStore store, Model model, RandomGenerator random) {
    this.store = store;
    this.model = model;
    this.random = random;
    this.requests = new Requests(model, random);
    this.watcher = new Watcher(store, model);
  }

  /** Replaces the reasons, beyond the ordinary ones, for which a call may fail. */
  void excuse(Set<Reason> reasons) {
    excused = reasons;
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
    if (watcher.isFarBehind()) {
      attempt(this::stepTcHousekeeping); // A watch is given only what has been synced.
      attempt(watcher::catchUp);
      decideQueued(); // Those of a stall just now, before the clock can move.
    }
    attempt(
        switch (random.nextInt(29)) {
          case 0, 1, 2, 3, 4, 5, 6 -> this::commitGroup;
          case 7 -> this::beginAndRead;
          case 8, 9, 10 -> this::readAgain;
          case 11, 12, 13, 14 -> () -> store.tc().step(BackgroundTask.SHIP);
          case 15 -> this::stepTcHousekeeping;
          case 16, 17 -> this::stepClock;
          case 18, 19 -> () -> store.tc().step(BackgroundTask.REAP);
          case 20 -> watcher::catchUp;
          case 21 -> this::repeatAny;
          case 22, 23 -> this::readLong;
          case 24 -> () -> readPast(requests.query());
          default -> store::stepDcHousekeeping;
        });
  }

  /** Commits one blind transaction, which must succeed. */
  void commitOne() {
    decideAlone(begin().send(requests.plainCommit()));
  }

  /**
   * After a restart: repeats the commits that it left in question, each that ever was in doubt, and
   * the oldest, whose id is the likeliest to have left the log.
   */
  void repeatAfterRestart(List<Commit> inQuestion) {
    List<Applied> all = model.applied();
    for (Applied first : all) {
      if (first.inDoubt() || first.equals(all.get(0))) {
        repeat(first.commit());
        String kind = first.inDoubt() ? "repeats.in-doubt" : "repeats.acknowledged";
        model.reached.add(kind + ".out-of-log", watcher.isOutOfLog(first.version()) ? 1 : 0);
      }
    }
    for (Commit commit : inQuestion) {
      model.clock.advance(0); // It may be applied only now, and give a key a time to live.
      int known = model.applied().size();
      try {
        repeat(commit);
      } catch (FailedPreconditionException judgedAlready) {
        continue;
      }
      model.reached.add("repeats.applied-at-last", model.applied().size() - known);
    }
  }

  /** Reads in a new snapshot. */
  void readOnce() {
    readInNewSnapshot(requests.query());
  }

  /** Commits, and takes the TC's steps that give the DC the commits and heed its checkpoints. */
  void commitAndShip() {
    commitGroup();
    stepTcHousekeeping();
    store.tc().step(BackgroundTask.SHIP);
  }

  /** Commits with no step of the TC's own. */
  void commitAndWait() {
    CheckedCommit.blocking(store.tc(), model, requests.anyCommit()).checkOutcome();
  }

  /** Sends a commit for {@link #decideQueued}. The first repeats one under way, if it can. */
  void queueCommit() {
    if (queued.size() < MAX_QUEUED_COMMITS) {
      List<Commit> underWay = queued.isEmpty() ? model.worthRepeating() : List.of();
      Commit commit = underWay.isEmpty() ? requests.anyCommit() : underWay.get(0);
      queued.add(CheckedCommit.oneShot(store.tc(), model, commit));
      model.reached.add("repeats.under-way", underWay.isEmpty() ? 0 : 1);
    }
  }

  void decideQueued() {
    decide(queued);
    queued.clear();
  }

  void rollBackAll() {
    open.forEach(CheckedTransaction::rollback);
    open.clear();
    longReaders.forEach(CheckedTransaction::rollback);
    longReaders.clear();
  }

  /** Asks at a past version, if the store keeps a history. */
  void readPast(Query query) {
    TcOptions options = store.tc().forServer().options();
    if (options.keepsHistory()) {
      long sinceMillis = model.clock.rightMillis() - options.history().toMillis();
      model.past.check(store.tc(), query, sinceMillis, random, model.reached);
    }
  }

  /** Reads in a read-only transaction that outlasts many shipments, and must never be too old. */
  private void readLong() {
    if (longReaders.isEmpty() || random.nextInt(6) == 0) {
      if (longReaders.size() == MAX_LONG_READERS) {
        longReaders.remove(random.nextInt(MAX_LONG_READERS)).rollback();
      }
      longReaders.add(new CheckedTransaction(store.tc().beginReadOnly(), model));
    }
    CheckedTransaction reader = longReaders.get(random.nextInt(longReaders.size()));
    try {
      reader.read(requests.query());
    } catch (AbortedException e) {
      if (excused.isEmpty()) {
        throw new AssertionError("a read-only transaction has been ended", e);
      }
    }
    model.reached.add(
        "past.reads-of-a-long-reader",
        reader.readVersion() < store.tc().status().shippedVersion() ? 1 : 0);
  }

  void stepTcHousekeeping() {
    long before = model.highestVersion();
    store.tc().step(BackgroundTask.KEEP_HOUSE);
    // A sync that stalls need not cover what is committed meanwhile.
    if (!store.tc().fatalFailure().isDone() && model.highestVersion() == before) {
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

  /** Then reads from an old snapshot and a new one, before what has expired is reaped. */
  private void stepClock() {
    if (random.nextInt(5) == 0) {
      begin().rollback(); // Shows the store the time that it must not go back from.
      model.clock.setBack(random.nextInt(1, 10 * LONGEST_TICK_MILLIS));
    } else {
      model.clock.advance(random.nextInt(1, LONGEST_TICK_MILLIS));
    }
    if (!open.isEmpty()) {
      open.get(0).read(requests.queryOfExpiring());
    }
    readInNewSnapshot(requests.queryOfExpiring());
  }

  private void readInNewSnapshot(Query query) {
    CheckedTransaction reader = begin();
    try {
      reader.read(query);
    } finally {
      reader.rollback();
    }
  }

  /**
   * Commits, in a few groups that overlap, transactions that have been open a while, blind ones,
   * one-shot commits, and repeats of any of these.
   */
  private void commitGroup() {
    List<CheckedCommit> group = new ArrayList<>();
    sendSome(group);
    if (random.nextInt(3) == 0) {
      store.beforeLog =
          () -> {
            store.beforeLog = () -> {};
            sendSome(group);
            store.tc().step(BackgroundTask.ORDER);
            model.reached.add("groups.ordered-behind-another", 1);
          };
    }
    try {
      decide(group);
    } finally {
      store.beforeLog = () -> {};
    }
  }

  private void sendSome(List<CheckedCommit> group) {
    for (int left = 1 + random.nextInt(MAX_GROUP_COMMITS); left > 0; left--) {
      Commit commit = requests.anyCommit();
      attempt(() -> group.add(send(commit)));
      if (commit.id() != null && random.nextInt(4) == 0) {
        group.add(CheckedCommit.oneShot(store.tc(), model, commit));
      }
    }
  }

  /** Repeats one of the commits that were applied. */
  private void repeatAny() {
    List<Applied> all = model.applied();
    if (!all.isEmpty()) {
      repeat(all.get(random.nextInt(all.size())).commit());
    }
  }

  /** Sends a commit again under the same id. */
  private void repeat(Commit commit) {
    decideAlone(CheckedCommit.oneShot(store.tc(), model, commit));
  }

  private void decideAlone(CheckedCommit commit) {
    store.tc().step(BackgroundTask.COMMIT);
    commit.checkOutcome();
  }

  private void decide(List<CheckedCommit> group) {
    for (int i = 0; i < group.size(); i++) { // More may join while the first are stored.
      CheckedCommit commit = group.get(i);
      int sent = group.size();
      store.tc().step(BackgroundTask.COMMIT);
      if (group.size() > sent) {
        attempt(this::readOnce); // Must not see those, which are ordered and not yet stored.
      }
      attempt(commit::checkOutcome);
    }
  }

  private CheckedCommit send(Commit commit) {
    if (!open.isEmpty() && random.nextInt(4) == 0) {
      return open.remove(0).send(commit);
    }
    return random.nextBoolean()
        ? begin().send(commit)
        : CheckedCommit.oneShot(store.tc(), model, commit);
  }
}

package io.noticedb.simulation.sweep;

import io.noticedb.recovery.memory.Call;
import io.noticedb.recovery.memory.Operation;
import io.noticedb.tc.TransactionComponent;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.LongFunction;
import java.util.function.LongPredicate;

/**
 * Stalls each sync of a running store, while its other callers and workers go on.
 *
 * <p>The model judges what they are told meanwhile, and power cuts then show whether that was
 * durable. Reads, watches and status must not wait for the sync. Other work may, and the first that
 * does ends the case with the crash, since two threads that woke together could not be replayed.
 */
final class StallSweep extends Sweep {
  private static final int MOVES_WHILE_STALLED = 16;
  private static final int MOVES_AFTERWARDS = 8;

  /** One power cut may happen to keep what was not synced. */
  private static final int POWER_CUTS = 2;

  private final LongFunction<Trial> trials;

  StallSweep(LongFunction<Trial> trials) {
    super("stall");
    this.trials = trials;
  }

  @Override
  void run(long seed, LongPredicate steps) {
    for (Call sync : syncsOf(seed)) {
      if (steps.test(sync.step())) {
        for (Stall.Kind kind : Stall.Kind.values()) {
          check(seed, sync.step(), kind + " " + sync, () -> stall(trials.apply(seed), sync, kind));
          tally.add("stalls", 1);
          tally.add("stalls.%s.%s".formatted(kind, placeOf(sync)), 1);
        }
      }
    }
  }

  /** A store that starts or closes has no other callers, and is left to the crash sweep. */
  List<Call> syncsOf(long seed) {
    Set<Operation> syncs = Set.of(Operation.SYNC, Operation.SYNC_DIRECTORY);
    return callsOf(seed, (trial, call) -> trial.isRunning() && syncs.contains(call.operation()));
  }

  /** The component and the kind of file, which is empty for the directory itself. */
  static String placeOf(Call sync) {
    String file = sync.file().replace(".new", "");
    boolean ofLog = file.endsWith(".log") || file.equals("next-segment"); // Its name when opened.
    return sync.directory() + "/" + (ofLog ? "log" : file);
  }

  private void stall(Trial trial, Call sync, Stall.Kind kind) {
    Stall stall = new Stall(trial.store, sync, kind);
    trial.store.disk.setFaultPlan(stall);
    Actor stalled = Actor.start("the stalled work", () -> stall.runUntilHeld(trial));
    List<Actor> stuck = new ArrayList<>(List.of(stalled));
    try {
      goOnBeside(trial, sync, stall.awaitHolder(), stuck);
      Actor.start("a call for status", () -> checkReported(trial, sync)).finish();
      cutPowerOfCopies(trial);
      tally.addAll(trial.model.reached);
    } finally {
      stall.release();
    }
    if (kind == Stall.Kind.SLOW && stuck.size() == 1) {
      stalled.finish();
      goOnAfterwards(trial);
    } else {
      stalled.join();
      Actor.start("the close", trial::close).join(); // Ends a commit that waits for memory.
      stuck.forEach(Actor::join);
    }
  }

  private void goOnBeside(Trial trial, Call sync, Stall.Holder holder, List<Actor> stuck) {
    Workload workload = trial.workload;
    boolean ofDc = sync.directory().equals(SimulatedStore.DC);
    // A read that finds a key expired saves the store's time, and one that splits a page logs that.
    boolean readsMayWait = holder.crossesLink() || holder.savesTime() || holder.writesPages();
    boolean callersWait = trial.random.nextBoolean();
    for (int move = 0; move < MOVES_WHILE_STALLED && stuck.size() == 1; move++) {
      Runnable work;
      boolean mayWait = true;
      if (move % 4 == 0) {
        work = workload::readOnce;
        mayWait = readsMayWait;
      } else if (move % 4 == 1) {
        work = workload.watcher::catchUp;
        mayWait = false;
      } else if (ofDc && !holder.takesTcStep()) {
        work = workload::commitAndShip;
      } else if (move % 4 == 2) {
        work = callersWait && move > 2 ? workload::commitAndWait : workload::queueCommit;
      } else {
        work = ofDc ? workload::queueCommit : trial.store::stepDcHousekeeping;
      }
      Actor actor = Actor.start("move " + move + " of the stall", () -> workload.attempt(work));
      if (!mayWait) {
        actor.finish();
      } else if (actor.getsStuck()) {
        stuck.add(actor);
      }
      tally.add(stuck.size() == 1 ? "moves.beside-a-stall" : "moves.behind-a-stall", 1);
    }
  }

  /** An alarm comes only after seconds of real time, but the wait that raises it shows at once. */
  private static void checkReported(Trial trial, Call sync) {
    TransactionComponent tc = trial.store.tc();
    tc.status();
    tc.alarms();
    trial.store.dc().alarms();
    trial.store.metrics.getGauges().forEach((name, gauge) -> gauge.getValue());
    if (sync.directory().equals(SimulatedStore.TC) && tc.diskWait().isZero()) {
      throw new AssertionError("the TC does not know that it waits for its disk");
    }
  }

  private void goOnAfterwards(Trial trial) {
    trial.workload.decideQueued();
    trial.workload.stepTcHousekeeping(); // Promises what was committed beside the sync.
    cutPowerOfCopies(trial);
    trial.work(MOVES_AFTERWARDS);
    trial.crashAndRecover(Crash.pick(trial.random));
    tally.add("crashes", 1);
    tally.add("stalls.outlived", 1);
  }

  private void cutPowerOfCopies(Trial trial) {
    for (int cut = 0; cut < POWER_CUTS; cut++) {
      Trial copy = trial.fork(trial.random.nextLong());
      copy.crashAndRecover(Crash.POWER_CUT);
      tally.add("crashes", 1);
    }
  }
}

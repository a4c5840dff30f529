package io.noticedb.simulation.sweep;

import io.noticedb.recovery.memory.Call;
import io.noticedb.recovery.memory.Operation;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.LongPredicate;

/**
 * Crashes before each call that changes the disk, recovers, and crashes again during that recovery.
 *
 * <p>The workload runs once. At each step the disk and the model are copied, which is cheap, and
 * the crash hits the copy. A crash before any other call would leave the same disk as one before
 * the next change, with no more promised.
 */
final class CrashSweep extends Sweep {
  /** How many of a recovery's own steps get a second crash. */
  enum Depth {
    ONE_STEP,
    EVERY_STEP
  }

  private record Fork(Call call, Trial trial) {}

  private final Depth depth;

  CrashSweep(Depth depth) {
    super(depth == Depth.ONE_STEP ? "crash" : "recovery");
    this.depth = depth;
  }

  @Override
  void run(long seed, LongPredicate steps) {
    Trial trial = Trial.of(seed);
    List<Fork> forks = new ArrayList<>();
    trial.store.disk.setFaultPlan(
        call -> {
          countRedoSegments(call);
          if (call.operation().changesDisk() && steps.test(call.step())) {
            forks.add(new Fork(call, trial.fork(mix(seed, call.step()))));
          }
          return null;
        });
    runWithoutFault(seed, trial);
    tally.addMetrics(trial.store, "");
    for (FaultyLink.LinkFault fault : FaultyLink.LinkFault.values()) {
      tally.add("link." + fault, trial.store.link.count(fault));
    }
    tally.addAll(trial.model.reached);
    while (!forks.isEmpty()) {
      Fork fork = forks.remove(0);
      check(seed, fork.call.step(), "before " + fork.call, () -> crashTwice(fork.trial));
    }
  }

  private void crashTwice(Trial trial) {
    long seed = trial.random.nextLong();
    SplittableRandom random = trial.random.split();
    List<Trial> forks = new ArrayList<>();
    int[] changes = {0};
    trial.store.disk.setFaultPlan(
        call -> {
          // Replacing the one fork with a chance of 1 in n gives each step the same chance.
          if (call.operation().changesDisk()
              && (depth == Depth.EVERY_STEP || random.nextInt(++changes[0]) == 0)) {
            if (depth == Depth.ONE_STEP) {
              forks.clear();
            }
            forks.add(trial.fork(mix(seed, call.step())));
          }
          return null;
        });
    crashAndRecover(trial);
    forks.forEach(this::crashAndRecover);
    forks.forEach(this::countRecoveries);
    tally.add("crashes.second", forks.size());
    trial.store.disk.setFaultPlan(call -> null);
    crashOnceOutOfLog(trial);
    countRecoveries(trial);
  }

  /** If a commit in doubt was applied, has it repeated after the log has lost it, and a crash. */
  private void crashOnceOutOfLog(Trial trial) {
    for (Model.Applied first : trial.model.applied()) {
      if (first.inDoubt()) {
        trial.outlive(first.version());
        crashAndRecover(trial);
        return;
      }
    }
  }

  private void crashAndRecover(Trial trial) {
    Crash crash = Crash.pick(trial.random);
    trial.crashAndRecover(crash);
    tally.add("crashes", 1);
    tally.add("crashes." + crash, 1);
  }

  private void countRecoveries(Trial trial) {
    tally.addMetrics(trial.store, "dc.recovery.");
    tally.addAll(trial.model.reached);
  }

  private void countRedoSegments(Call call) {
    if (call.directory().equals(SimulatedStore.TC) && call.file().endsWith(".log")) {
      tally.add("redo-segments.begun", call.operation() == Operation.RENAME ? 1 : 0);
      tally.add("redo-segments.deleted", call.operation() == Operation.DELETE ? 1 : 0);
    }
  }

  private static long mix(long seed, long step) {
    return new SplittableRandom(seed).nextLong() + step;
  }
}

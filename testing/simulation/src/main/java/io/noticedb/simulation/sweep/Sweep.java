package io.noticedb.simulation.sweep;

import io.noticedb.recovery.memory.Call;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiPredicate;
import java.util.function.LongPredicate;

/** Breaks the run of a trial at one step after another. */
abstract sealed class Sweep permits CrashSweep, ErrorSweep, LayoutSweep, StallSweep {
  /** Stands for the run in which nothing is broken. */
  static final long NO_STEP = 0;

  final Tally tally = new Tally();

  private final String name;

  Sweep(String name) {
    this.name = name;
  }

  /**
   * Tries the chosen steps of one seed. What happens at a step does not depend on which others are
   * chosen.
   *
   * @throws AssertionError at the first failure, with the command that replays it
   */
  abstract void run(long seed, LongPredicate steps);

  /** Runs a part of the sweep, and says how to replay it if it fails. */
  final void check(long seed, long step, Object what, Runnable part) {
    try {
      part.run();
    } catch (RuntimeException | AssertionError e) {
      throw new AssertionError(
          "seed %s, step %s (%s): %s%nReplay it with: testing/simulation/run %s %s %s"
              .formatted(seed, step, what, e.getMessage(), name, seed, step),
          e);
    }
  }

  /** Runs a trial whose disk does not fail, which must itself pass. */
  final void runWithoutFault(long seed, Trial trial) {
    check(
        seed,
        NO_STEP,
        "no fault",
        () -> {
          trial.run(() -> false);
          trial.checkStructure();
        });
  }

  /** The calls to the disk that a run without a fault makes, as far as they are {@code wanted}. */
  final List<Call> callsOf(long seed, BiPredicate<Trial, Call> wanted) {
    Trial trial = Trial.of(seed);
    List<Call> calls = new ArrayList<>();
    trial.store.disk.setFaultPlan(
        call -> {
          if (wanted.test(trial, call)) {
            calls.add(call);
          }
          return null;
        });
    runWithoutFault(seed, trial);
    return calls;
  }
}

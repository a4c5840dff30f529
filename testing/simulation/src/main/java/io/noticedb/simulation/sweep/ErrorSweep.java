package io.noticedb.simulation.sweep;

import io.noticedb.api.Reason;
import io.noticedb.recovery.memory.Call;
import io.noticedb.recovery.memory.DiskFault;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.function.LongPredicate;

/**
 * Fails each call to the disk, reads too, in each way that it can fail.
 *
 * <p>The workload goes on for a while over the faulty store, which may refuse calls but must stay
 * truthful. The store is then restarted with the power on, or after a lack of space not at all. It
 * must work again, and keep all that it promised through a power cut.
 */
final class ErrorSweep extends Sweep {
  private static final int MOVES_AFTER_FAULT = 16;
  private static final int MOVES_AFTER_REPAIR = 8;

  ErrorSweep() {
    super("error");
  }

  @Override
  void run(long seed, LongPredicate steps) {
    for (Call call : callsOf(seed)) {
      if (steps.test(call.step())) {
        for (DiskFault fault : DiskFault.values()) {
          if (fault.suits(call.operation())) {
            check(seed, call.step(), fault + " in " + call, () -> fail(seed, call, fault));
            tally.add("errors", 1);
            tally.add("errors." + fault, 1);
          }
        }
      }
    }
  }

  /** Every call of the run in which none fails. */
  List<Call> callsOf(long seed) {
    return callsOf(seed, (trial, call) -> true);
  }

  private void fail(long seed, Call failing, DiskFault fault) {
    Trial trial = Trial.of(seed);
    trial.store.disk.setFaultPlan(
        call -> {
          if (!call.equals(failing)) {
            return null;
          }
          expectFault(trial, call, fault);
          return fault;
        });
    trial.workload.attempt(() -> trial.run(() -> trial.store.disk.steps() >= failing.step()));
    if (trial.store.disk.steps() < failing.step()) {
      throw new AssertionError("the run ended before this step, so it is not deterministic");
    }
    if (trial.isRunning()) {
      trial.work(MOVES_AFTER_FAULT);
    }
    repair(trial, failing, fault);
    trial.workload.commitOne();
    trial.work(MOVES_AFTER_REPAIR);
    trial.crashAndRecover(Crash.POWER_CUT);
    tally.addAll(trial.model.reached);
  }

  private static void expectFault(Trial trial, Call call, DiskFault fault) {
    Set<Reason> reasons =
        fault == DiskFault.NO_SPACE
            ? EnumSet.of(Reason.DISK_FULL)
            : EnumSet.of(Reason.STORAGE_FAILED, Reason.COMMIT_UNKNOWN);
    if (fault == DiskFault.SYNC_DROPS_DATA) {
      reasons.add(Reason.DAMAGED); // What was written has gone from under the running store.
      if (call.directory().equals(SimulatedStore.TC)) {
        trial.model.lostUnsynced();
      }
    }
    if (fault == DiskFault.NO_SPACE || fault == DiskFault.SYNC_DROPS_DATA) {
      trial.model.past.excuseGivingUp();
    }
    if (call.file().startsWith("store-time")) {
      trial.model.clock.saveFailed();
    }
    trial.workload.excuse(reasons);
  }

  private void repair(Trial trial, Call failed, DiskFault fault) {
    boolean inDc = failed.directory().equals(SimulatedStore.DC);
    if (trial.isRunning() && fault == DiskFault.NO_SPACE) {
      trial.catchUp();
      tally.add("healed.without-restart", 1);
    } else if (trial.isRunning() && inDc && failed.step() % 3 == 0) {
      trial.store.killDc();
      trial.store.startDc();
      trial.catchUp();
      tally.add("healed.by-restart-of-dc", 1);
    } else {
      if (failed.step() % 2 == 0) {
        trial.workload.attempt(trial::close);
      } else {
        trial.crash(Crash.KILL);
      }
      trial.restart();
      tally.add("healed.by-restart", 1);
    }
    trial.workload.excuse(Set.of());
  }
}

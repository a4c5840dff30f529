package io.noticedb.simulation.sweep;

import io.noticedb.api.Commit;
import io.noticedb.api.FailedPreconditionException;
import io.noticedb.simulation.sweep.NamedCommits.Applied;
import io.noticedb.tc.BackgroundTask;
import java.util.List;
import java.util.random.RandomGenerator;

/** Plays the callers that send a commit again under the same id. */
record Repeater(SimulatedStore store, Model model, Watcher watcher) {

  /** Repeats one of the commits that were applied. */
  void repeatAny(RandomGenerator random) {
    List<Applied> all = model.named.all();
    if (!all.isEmpty()) {
      repeat(all.get(random.nextInt(all.size())).commit());
    }
  }

  /**
   * After a restart: repeats the commits that it left in question, each that ever was in doubt, and
   * the oldest, whose id is the likeliest to have left the log.
   */
  void repeatAfterRestart(List<Commit> inQuestion) {
    List<Applied> all = model.named.all();
    for (Applied first : all) {
      if (first.inDoubt() || first.equals(all.get(0))) {
        repeat(first.commit());
        String kind = first.inDoubt() ? "repeats.in-doubt" : "repeats.acknowledged";
        model.reached.add(kind + ".out-of-log", watcher.isOutOfLog(first.version()) ? 1 : 0);
      }
    }
    for (Commit commit : inQuestion) {
      model.clock.advance(0); // It may be applied only now, and give a key a time to live.
      int known = model.named.all().size();
      try {
        repeat(commit);
      } catch (FailedPreconditionException judgedAlready) {
        continue;
      }
      model.reached.add("repeats.applied-at-last", model.named.all().size() - known);
    }
  }

  private void repeat(Commit commit) {
    CheckedCommit repeat = CheckedCommit.oneShot(store.tc(), model, commit);
    store.tc().step(BackgroundTask.COMMIT);
    repeat.checkOutcome();
  }
}

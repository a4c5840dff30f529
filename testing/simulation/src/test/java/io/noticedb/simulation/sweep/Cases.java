package io.noticedb.simulation.sweep;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.recovery.memory.Call;
import io.noticedb.recovery.memory.Operation;
import java.util.List;
import java.util.function.LongPredicate;

/** What the callers must have met for a sweep to say anything of the whole API. */
final class Cases {
  private static final List<String> ALL =
      List.of(
          "mutations.Put",
          "mutations.Delete",
          "mutations.DeleteRange",
          "mutations.Add",
          "conditions.Exists",
          "conditions.HasValue",
          "conditions.HasVersion",
          "refusals.CONDITION_FAILED",
          "refusals.NOT_A_NUMBER",
          "queries.Get",
          "queries.GetAll",
          "queries.Range",
          "expired.hidden-from-a-read",
          "expired.kept-for-an-older-snapshot",
          "expired.after-restart-with-clock-set-back",
          "repeats.acknowledged",
          "repeats.acknowledged.out-of-log",
          "repeats.in-doubt",
          "repeats.applied-at-last",
          "past.reads",
          "past.refusals",
          "past.reads-of-a-long-reader",
          "watch.commits",
          "watch.commits-in-doubt",
          "watch.expiries",
          "watch.resumes");

  private static final int EARLY_SYNCS = 6;

  private Cases() {}

  /** Every so many steps, and the first syncs of the redo log, at which commits are in doubt. */
  static LongPredicate someSteps(long seed, int stride) {
    List<Long> syncs =
        new ErrorSweep()
            .callsOf(seed).stream()
                .filter(
                    call ->
                        call.operation() == Operation.SYNC
                            && call.directory().equals(SimulatedStore.TC)
                            && call.file().endsWith(".log"))
                .limit(EARLY_SYNCS)
                .map(Call::step)
                .toList();
    return step -> step % stride == 0 || syncs.contains(step);
  }

  static void assertAllReached(Tally tally) {
    assertThat(ALL).allMatch(name -> tally.get(name) > 0);
  }
}

package io.noticedb.simulation.sweep;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.recovery.memory.DiskFault;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class ErrorSweepTest {
  private final ErrorSweep sweep = new ErrorSweep();

  @Test
  void noFailedCallLosesACommitOrGivesAWrongAnswer() {
    for (long seed = 0; seed < 4; seed++) {
      sweep.run(seed, Cases.someSteps(seed, 373));
    }
    sweep.run(4, Cases.someSteps(4, Integer.MAX_VALUE));
    sweep.run(6, Cases.someSteps(6, Integer.MAX_VALUE));
    assertEveryFaultAndRemedyWasTried();
  }

  @Test
  @Tag("long")
  void norDoesAnyOfThemInAWholeLifeUnderEachSyncMode() {
    sweep.run(0, step -> true);
    sweep.run(3, step -> true);
    System.out.println(sweep.tally);
    assertEveryFaultAndRemedyWasTried();
  }

  private void assertEveryFaultAndRemedyWasTried() {
    Cases.assertAllReached(sweep.tally);
    assertThat(DiskFault.values()).allMatch(fault -> sweep.tally.get("errors." + fault) > 0);
    assertThat(sweep.tally.get("healed.without-restart")).isPositive();
    assertThat(sweep.tally.get("healed.by-restart-of-dc")).isPositive();
    assertThat(sweep.tally.get("healed.by-restart")).isPositive();
  }
}

package io.noticedb.simulation.sweep;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.simulation.sweep.CrashSweep.Depth;
import io.noticedb.simulation.sweep.FaultyLink.LinkFault;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class CrashSweepTest {
  private static final List<String> MUST_HAPPEN =
      List.of(
          "tc.commits",
          "tc.conflicts",
          "groups.ordered-behind-another",
          "redo-segments.deleted",
          "dc.notices.split.posted",
          "dc.notices.merge.posted",
          "dc.evictions",
          "dc.fragments-written",
          "dc.checkpoints",
          "dc.cleaner.segments-cleaned");

  @Test
  void noCrashLosesAnAcknowledgedCommit() {
    Tally tally = new Tally();
    for (long seed = 0; seed < 4; seed++) {
      CrashSweep sweep = new CrashSweep(Depth.ONE_STEP);
      sweep.run(seed, Cases.someSteps(seed, 19));
      assertThat(MUST_HAPPEN).as("seed %s", seed).allMatch(name -> sweep.tally.get(name) > 0);
      tally.addAll(sweep.tally);
    }
    assertThat(tally.get("tc.ship.redone-commits")).isPositive();
    assertThat(tally.get("dc.recovery.index-terms-completed")).isPositive();
    assertThat(tally.get("repeats.in-doubt.out-of-log")).isPositive();
    Cases.assertAllReached(tally);
    assertThat(Crash.values()).allMatch(crash -> tally.get("crashes." + crash) > 0);
  }

  @Test
  void noFaultOfTheLinkLosesACommitOrGivesAWrongAnswer() {
    CrashSweep sweep = new CrashSweep(Depth.ONE_STEP);
    for (long seed = 0; seed < 32; seed++) {
      if (Settings.of(seed).faultRate() > 0) {
        sweep.run(seed, step -> false);
      }
    }
    assertThat(LinkFault.values()).allMatch(fault -> sweep.tally.get("link." + fault) > 0);
  }

  @Test
  @Tag("slow")
  void aSecondCrashAtAnyStepOfRecoveryLosesNothingMore() {
    CrashSweep sweep = new CrashSweep(Depth.EVERY_STEP);
    sweep.run(4, step -> step % 1201 == 0);
    sweep.run(5, step -> step % 1201 == 0);
    assertThat(sweep.tally.get("crashes.second")).isGreaterThan(100);
  }

  @Test
  void aSeedAndAStepReplayTheSameRun() {
    assertThat(new ErrorSweep().callsOf(3)).isEqualTo(new ErrorSweep().callsOf(3));
    CrashSweep first = new CrashSweep(Depth.ONE_STEP);
    CrashSweep second = new CrashSweep(Depth.ONE_STEP);
    first.run(3, step -> step % 211 == 0);
    second.run(3, step -> step % 211 == 0);
    assertThat(first.tally.get("crashes")).isPositive();
    assertThat(second.tally).hasToString(first.tally.toString());
  }

  @Test
  void aFailureSaysHowToReplayIt() {
    Runnable failing =
        () -> {
          throw new AssertionError("lost");
        };
    assertThatThrownBy(() -> new CrashSweep(Depth.ONE_STEP).check(7, 42, "a write", failing))
        .hasMessageContainingAll("seed 7, step 42", "lost", "testing/simulation/run crash 7 42");
  }

  @Test
  @Tag("long")
  void aHundredThousandCrashesLoseNothing() {
    CrashSweep sweep = new CrashSweep(Depth.ONE_STEP);
    for (long seed = 0; sweep.tally.get("crashes") < 100_000; seed++) {
      sweep.run(seed, step -> true);
      sweep.tally.add("seeds", 1);
    }
    System.out.println(sweep.tally);
    Cases.assertAllReached(sweep.tally);
    assertThat(MUST_HAPPEN).allMatch(name -> sweep.tally.get(name) > 0);
  }
}

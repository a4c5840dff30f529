package io.noticedb.simulation.sweep;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class LayoutSweepTest {
  private static final List<String> MUST_HAPPEN =
      List.of(
          "changes.MOVE",
          "changes.REBUILD",
          "changes.ABANDON",
          "reads.MOVING",
          "reads.long",
          "reads.past",
          "ranges.AWAY",
          "ranges.REBUILDING");

  @Test
  void noCrashOfAnyPartyDuringAChangeLosesACommitOrItsPast() {
    LayoutSweep sweep = new LayoutSweep();
    for (long seed = 0; seed < 2; seed++) {
      long offset = 701 * seed;
      sweep.run(seed, step -> (step + offset) % 1999 == 0);
    }

    assertThat(sweep.tally.get("crashes")).isGreaterThan(4);
    assertThat(MUST_HAPPEN).allMatch(name -> sweep.tally.get(name) > 0);
  }

  @Test
  @Tag("long")
  void norDoesACrashAtAnyOtherStep() {
    LayoutSweep sweep = new LayoutSweep();
    for (long seed = 0; seed < 2; seed++) {
      sweep.run(seed, step -> true);
    }

    System.out.println(sweep.tally);
    assertThat(MUST_HAPPEN).allMatch(name -> sweep.tally.get(name) > 0);
  }
}

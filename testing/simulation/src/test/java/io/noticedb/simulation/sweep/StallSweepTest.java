package io.noticedb.simulation.sweep;

import static java.util.stream.Collectors.groupingBy;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.recovery.memory.Call;
import io.noticedb.tc.Sync;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.LongPredicate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class StallSweepTest {
  private static final long SEED_OF_ALWAYS = 0;
  private static final long SEED_OF_INTERVAL = 3;

  private final StallSweep sweep = new StallSweep(Trial::of);

  @Test
  void nothingThatIsPromisedBesideAStalledSyncIsLost() {
    sweep.run(SEED_OF_ALWAYS, twoSyncsOfEachPlace(SEED_OF_ALWAYS));
    sweep.run(SEED_OF_INTERVAL, twoSyncsOfEachPlace(SEED_OF_INTERVAL));
    assertEveryKindOfStallWasTried();
  }

  @Test
  @Tag("long")
  void norIsItAtAnySyncOfAWholeLifeUnderEachSyncMode() {
    sweep.run(SEED_OF_ALWAYS, step -> true);
    sweep.run(SEED_OF_INTERVAL, step -> true);
    System.out.println(sweep.tally);
    assertEveryKindOfStallWasTried();
    assertThat(sweep.tally.get("repeats.under-way")).isPositive();
  }

  @Test
  void aStoreThatAcknowledgesBeforeItsSyncIsCaught() {
    Set<Long> ofRedoLog = new HashSet<>();
    for (Call sync : sweep.syncsOf(SEED_OF_INTERVAL)) {
      if (StallSweep.placeOf(sync).equals("tc/log")) {
        ofRedoLog.add(sync.step());
      }
    }
    StallSweep planted = new StallSweep(seed -> Trial.of(seed, Sync.ALWAYS));

    assertThatThrownBy(() -> planted.run(SEED_OF_INTERVAL, ofRedoLog::contains))
        .isInstanceOf(AssertionError.class)
        .hasMessageContaining("testing/simulation/run stall 3");
  }

  private LongPredicate twoSyncsOfEachPlace(long seed) {
    Set<Long> steps = new HashSet<>();
    for (List<Call> syncs :
        sweep.syncsOf(seed).stream().collect(groupingBy(StallSweep::placeOf)).values()) {
      steps.add(syncs.get(syncs.size() / 3).step());
      steps.add(syncs.get(2 * syncs.size() / 3).step());
    }
    return steps::contains;
  }

  private void assertEveryKindOfStallWasTried() {
    for (Stall.Kind kind : Stall.Kind.values()) {
      assertThat(List.of("tc/log", "tc/", "dc/log", "dc/checkpoint", "dc/"))
          .allMatch(place -> sweep.tally.get("stalls." + kind + "." + place) > 0);
    }
    assertThat(List.of("moves.beside-a-stall", "moves.behind-a-stall", "stalls.outlived"))
        .allMatch(name -> sweep.tally.get(name) > 0);
  }
}

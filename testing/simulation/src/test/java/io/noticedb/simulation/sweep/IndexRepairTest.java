package io.noticedb.simulation.sweep;

import static io.noticedb.simulation.sweep.SimulatedStore.DC;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.dc.DcVerification;
import io.noticedb.recovery.memory.Operation;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Any read or write may post a missing index term, so here the DC recovers and meets neither. */
class IndexRepairTest {
  @Test
  void recoveryAloneFinishesTheSplitsThatACrashCutShort() {
    Trial trial = Trial.of(0);
    List<Trial> forks = new ArrayList<>();
    trial.store.disk.setFaultPlan(
        call -> {
          if (trial.isRunning()
              && call.directory().equals(DC)
              && call.operation() == Operation.SYNC) {
            forks.add(trial.fork(call.step()));
          }
          return null;
        });
    trial.run(() -> false);
    forks.forEach(fork -> fork.crash(Crash.POWER_CUT));
    List<Trial> cutShort = forks.stream().filter(fork -> missingTerms(fork) > 0).toList();

    assertThat(cutShort).isNotEmpty();
    for (Trial fork : cutShort) {
      fork.store.startDc();
      fork.store.close();
      assertThat(missingTerms(fork)).isZero();
    }
  }

  private static int missingTerms(Trial trial) {
    return DcVerification.of(trial.store.disk.afterKill().directory(DC)).missingTerms();
  }
}

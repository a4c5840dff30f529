package io.noticedb.simulation.sweep;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.Commit;
import io.noticedb.api.CommitUnknownException;
import io.noticedb.api.Condition;
import io.noticedb.api.Scan;
import io.noticedb.api.UnavailableException;
import io.noticedb.recovery.memory.Call;
import io.noticedb.recovery.memory.DiskFault;
import io.noticedb.recovery.memory.Operation;
import io.noticedb.tc.BackgroundTask;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** One sync of the redo log fails, and every later one would succeed. */
class FailedSyncTest {
  private final Trial trial = Trial.of(0);
  private final List<Call> syncs = new ArrayList<>();

  @ParameterizedTest
  @EnumSource(names = {"IO_ERROR", "SYNC_DROPS_DATA", "SYNC_FORGETS_DATA"})
  void theCommitIsNotAcknowledgedAndTheSyncIsNotRetried(DiskFault fault) {
    failSyncOfACommit(fault);
    assertThatThrownBy(trial.workload::commitOne).isInstanceOf(UnavailableException.class);
    for (BackgroundTask chore : BackgroundTask.values()) {
      trial.store.tc().step(chore);
    }
    assertThat(trial.store.tc().scan(Scan.all()).toList())
        .isEqualTo(trial.model.latest().entries());
    trial.close();
    assertThat(syncs).hasSize(1);
  }

  @ParameterizedTest
  @EnumSource(names = {"IO_ERROR", "SYNC_DROPS_DATA", "SYNC_FORGETS_DATA"})
  void whatARestartThenShowsOutlivesAPowerCut(DiskFault fault) {
    failSyncOfACommit(fault);
    trial.close();
    trial.start();
    trial.workload.commitOne();
    var promised = trial.model.latest().entries();
    trial.crash(Crash.POWER_CUT);
    trial.start();
    assertThat(trial.model.latest().entries()).isEqualTo(promised);
  }

  @Test
  void noCommitIsToldThatItsConditionFailedOnOneThatMayBeLost() {
    failNextSync(DiskFault.SYNC_DROPS_DATA);
    byte[] key = {1};
    Commit claim = Commit.of().put(key, key).require(Condition.absent(key));
    CheckedCommit first = CheckedCommit.oneShot(trial.store.tc(), trial.model, claim);
    CheckedCommit second = CheckedCommit.oneShot(trial.store.tc(), trial.model, claim);
    trial.store.tc().step(BackgroundTask.COMMIT);

    assertThatThrownBy(first::checkOutcome).isInstanceOf(CommitUnknownException.class);
    assertThatThrownBy(second::checkOutcome).isInstanceOf(UnavailableException.class);
  }

  private void failSyncOfACommit(DiskFault fault) {
    failNextSync(fault);
    assertThatThrownBy(trial.workload::commitOne).isInstanceOf(CommitUnknownException.class);
  }

  private void failNextSync(DiskFault fault) {
    trial.start();
    trial.workload.commitOne();
    trial.store.disk.setFaultPlan(
        call -> {
          if (call.operation() != Operation.SYNC || !call.directory().equals(SimulatedStore.TC)) {
            return null;
          }
          syncs.add(call);
          return syncs.size() == 1 ? fault : null;
        });
  }
}

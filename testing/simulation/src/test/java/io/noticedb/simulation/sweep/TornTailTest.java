package io.noticedb.simulation.sweep;

import static io.noticedb.simulation.sweep.SimulatedStore.TC;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Entry;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.memory.Operation;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The power fails between the write of a commit and its sync. */
class TornTailTest {
  enum Tail {
    ZEROS,
    GARBAGE,
    CUT_SHORT,
    LATER_BLOCK_WITHOUT_EARLIER
  }

  private final Trial trial = Trial.of(0);

  @ParameterizedTest
  @EnumSource
  void theUnsyncedTailIsDroppedWholeAndTheStoreStarts(Tail tail) throws IOException {
    trial.start();
    trial.workload.commitOne();
    List<Entry> acknowledged = trial.model.latest().entries();
    String segment = StoreFiles.segments(trial.store.disk.directory(TC)).get(0);
    byte[] synced = StoreFiles.read(trial.store.disk.directory(TC), segment);
    Trial crashed = forkBeforeSyncOfNextCommit();
    Directory directory = crashed.store.disk.directory(TC);
    byte[] written = StoreFiles.read(directory, segment);

    Trial unharmed = crashed.fork(1);
    unharmed.start();
    assertThat(unharmed.model.latest().entries()).isNotEqualTo(acknowledged);

    StoreFiles.replace(directory, segment, spoil(written, Arrays.mismatch(synced, written), tail));
    crashed.start();
    assertThat(crashed.model.latest().entries()).isEqualTo(acknowledged);
    crashed.workload.commitOne();
    crashed.crash(Crash.POWER_CUT);
    crashed.recover();
  }

  private Trial forkBeforeSyncOfNextCommit() {
    List<Trial> forks = new ArrayList<>();
    trial.store.disk.setFaultPlan(
        call -> {
          if (call.operation() == Operation.SYNC) {
            forks.add(trial.fork(1));
          }
          return null;
        });
    trial.workload.commitOne();
    assertThat(forks).hasSize(1);
    return forks.get(0);
  }

  private static byte[] spoil(byte[] file, int from, Tail tail) {
    int middle = from + 30;
    switch (tail) {
      case ZEROS -> Arrays.fill(file, from, file.length, (byte) 0);
      case LATER_BLOCK_WITHOUT_EARLIER -> Arrays.fill(file, from, middle, (byte) 0);
      case GARBAGE -> {
        byte[] garbage = new byte[file.length - from];
        new SplittableRandom(1).nextBytes(garbage);
        System.arraycopy(garbage, 0, file, from, garbage.length);
      }
      case CUT_SHORT -> {
        return Arrays.copyOf(file, middle);
      }
    }
    return file;
  }
}

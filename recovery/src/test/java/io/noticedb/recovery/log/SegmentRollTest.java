package io.noticedb.recovery.log;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.ResourceExhaustedException;
import io.noticedb.api.UnavailableException;
import io.noticedb.recovery.InterceptedDirectory;
import io.noticedb.recovery.file.NoSpaceException;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.FileHeader;
import io.noticedb.recovery.format.Frames;
import io.noticedb.recovery.memory.MemoryDirectory;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;

/** Faults that strike while a log begins its next segment. */
class SegmentRollTest {
  private static final int SEGMENT_BYTES = 200;
  private static final int FRAME_BYTES = 40;

  private final MemoryDirectory directory = new MemoryDirectory();
  private InterceptedDirectory.Watcher faults = (file, method, arguments) -> {};
  private final SegmentedLog log =
      SegmentedLog.open(
          DataDirectory.claim(
              InterceptedDirectory.of(
                  directory, (file, method, arguments) -> faults.before(file, method, arguments)),
              Component.TC),
          SEGMENT_BYTES,
          SegmentedLog.OLDEST,
          frame -> {});

  private void append(int length) {
    byte[] frame = new byte[length];
    log.seal(frame, 0, (byte) 1, length - Frames.HEADER_BYTES, log.end());
    log.append(frame, 0, length);
  }

  @Test
  void aRefusedClaimLeavesTheRoomOfAnEarlierOne() {
    append(FRAME_BYTES);
    log.makeRoom(FRAME_BYTES);
    faults =
        (file, method, arguments) -> {
          if (method.equals("write")
              && (long) arguments[0] + (int) arguments[3]
                  > Math.max(file.size(), FileHeader.BYTES)) {
            throw new NoSpaceException();
          }
        };

    assertThatThrownBy(() -> log.makeRoom(SEGMENT_BYTES))
        .isInstanceOf(ResourceExhaustedException.class);
    append(FRAME_BYTES);
    log.sync();

    List<Long> positions = new ArrayList<>();
    SegmentedLog.open(
        DataDirectory.claim(directory.afterPowerCut(), Component.TC),
        SEGMENT_BYTES,
        SegmentedLog.OLDEST,
        frame -> positions.add(frame.position()));
    assertThat(positions).containsExactly(0L, (long) FRAME_BYTES);
  }

  @Test
  void anotherThreadCannotRetryTheSyncThatEndsASegment() throws InterruptedException {
    append(FRAME_BYTES);
    FutureTask<Long> rivalSync = new FutureTask<>(log::sync);
    Thread rival = new Thread(rivalSync);
    faults =
        (file, method, arguments) -> {
          if (method.equals("sync")
              && file.size() > FileHeader.BYTES
              && !Thread.currentThread().equals(rival)) {
            throw new SlowToReport(rival);
          }
        };

    assertThatThrownBy(() -> append(SEGMENT_BYTES)).isInstanceOf(UnavailableException.class);
    rival.join();

    assertThatThrownBy(rivalSync::get).hasCauseInstanceOf(UnavailableException.class);
    assertThat(log.synced()).isZero();
  }

  /** Lets a rival run as far as it can while this failure is being worded. */
  private static final class SlowToReport extends IOException {
    private static final long serialVersionUID = 1;

    private final transient Thread rival;

    SlowToReport(Thread rival) {
      this.rival = rival;
    }

    @Override
    public String getMessage() {
      if (rival.getState() == Thread.State.NEW) {
        rival.start();
      }
      while (rival.isAlive() && rival.getState() != Thread.State.BLOCKED) {
        Thread.onSpinWait();
      }
      return "the sync failed";
    }
  }
}

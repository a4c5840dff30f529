package io.noticedb.recovery.log;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.noticedb.recovery.file.Mapper;
import io.noticedb.recovery.file.Mapping;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.Frames;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Cuts the power to a mapped log again and again. Repeat a run with {@code -Dseed=N}. */
class MappedPowerCutTest {
  private static final int SEGMENT_BYTES = 64 << 10;
  private static final int CUTS = 30;

  @TempDir Path folder;

  private final long seed = Long.getLong("seed", new Random().nextLong());
  private final Random random = new Random(seed);
  private final List<ByteBuffer> appended = new ArrayList<>();
  private long syncedPosition;
  private int mappedAppends;
  private int lostAppends;

  @Test
  void whatIsLeftIsAPrefixThatHoldsEverySyncedFrame() throws IOException {
    assumeTrue(Mapper.isSafeIn(folder));
    System.out.println("seed " + seed);
    Path left = folder.resolve("new");
    for (int cut = 0; cut < CUTS; cut++) {
      ForgetfulDirectory directory = new ForgetfulDirectory(left);
      try (DataDirectory home = DataDirectory.claim(directory, Component.TC)) {
        SegmentedLog log = recover(home);
        appendSome(log, directory);
        syncedPosition = log.synced();
        left = directory.afterPowerCut(folder.resolve("cut" + cut), cut % 4 * 0.3, random);
        log.abandon();
      }
    }

    assertThat(mappedAppends).isGreaterThan(CUTS);
    assertThat(lostAppends).isPositive();
  }

  private SegmentedLog recover(DataDirectory home) {
    List<ByteBuffer> replayed = new ArrayList<>();
    SegmentedLog log =
        SegmentedLog.openMapped(
            home,
            SEGMENT_BYTES,
            SegmentedLog.OLDEST,
            frame ->
                replayed.add(
                    ByteBuffer.allocate(frame.payload().remaining()).put(frame.payload()).flip()));
    assertThat(log.end()).as("the end, with seed %s", seed).isGreaterThanOrEqualTo(syncedPosition);
    assertThat(replayed).as("seed %s", seed).isEqualTo(appended.subList(0, replayed.size()));
    lostAppends += appended.size() - replayed.size();
    appended.subList(replayed.size(), appended.size()).clear();
    return log;
  }

  private void appendSome(SegmentedLog log, ForgetfulDirectory directory) {
    for (int count = random.nextInt(1, 150); count > 0; count--) {
      int payloadBytes = random.nextInt(count % 20 == 0 ? 2 * Mapping.MAX_WRITE_BYTES : 400);
      byte[] frame = new byte[Frames.HEADER_BYTES + payloadBytes];
      random.nextBytes(frame);
      log.makeRoom(frame.length);
      log.seal(frame, 0, (byte) 1, payloadBytes, log.end());
      int writesBefore = directory.writes;
      log.append(frame, 0, frame.length);
      mappedAppends += directory.writes == writesBefore ? 1 : 0;
      appended.add(ByteBuffer.wrap(frame, Frames.HEADER_BYTES, payloadBytes));
      log.touchAhead();
      if (random.nextInt(40) == 0) {
        log.sync();
      }
    }
  }
}

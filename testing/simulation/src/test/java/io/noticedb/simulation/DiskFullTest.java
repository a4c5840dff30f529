package io.noticedb.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Keys;
import io.noticedb.api.Reason;
import io.noticedb.api.ResourceExhaustedException;
import io.noticedb.api.Scan;
import io.noticedb.dc.DataEngine;
import io.noticedb.dc.DcOptions;
import io.noticedb.dc.DcVerification;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.memory.SimulatedDisk;
import io.noticedb.tc.BackgroundTask;
import io.noticedb.tc.Sync;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.TcOptions;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.NavigableMap;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.RepetitionInfo;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class DiskFullTest {
  private static final int SEGMENT_BYTES = 32 << 10;
  private static final int CAPACITY_BYTES = 2 << 20;
  private static final int VALUE_BYTES = 500;

  private final NavigableMap<byte[], byte[]> model = new TreeMap<>(Keys.ORDER);
  private SimulatedDisk disk = new SimulatedDisk();
  private Sync sync;
  private DataEngine dc;
  private TransactionComponent tc;
  private int keys;

  private void start(Sync mode) {
    sync = mode;
    MetricRegistry metrics = new MetricRegistry();
    DcOptions dcOptions =
        DcOptions.defaults()
            .withoutBackground()
            .withSegmentBytes(SEGMENT_BYTES)
            .withMemoryBytes(512 << 10)
            .withCheckpointEvery(4 * SEGMENT_BYTES, Duration.ofDays(1));
    dc = DataEngine.open(disk.directory("dc"), dcOptions, metrics, FailPoints.none());
    TcOptions tcOptions =
        TcOptions.defaults()
            .withoutBackground()
            .withReadCache(false)
            .withSync(sync)
            .withSegmentBytes(SEGMENT_BYTES / 2);
    tc = TransactionComponent.open(disk.directory("tc"), dc, tcOptions, metrics, FailPoints.none());
    work();
  }

  private void killAndRestart() {
    disk = disk.afterKill();
    start(sync);
  }

  private void work() {
    Arrays.stream(BackgroundTask.values()).forEach(tc::step);
    dc.keepHouse();
  }

  /** False if the store refused for lack of space. */
  private boolean tryWrite(byte[] key, byte[] value) {
    try {
      long version = value == null ? tc.delete(key) : tc.put(key, value);
      model.compute(key, (unused, old) -> value);
      if (version % 10 == 0) {
        work();
      }
      return true;
    } catch (ResourceExhaustedException refused) {
      assertThat(refused.reason()).isEqualTo(Reason.DISK_FULL);
      work();
      return false;
    }
  }

  private boolean tryPut() {
    return tryWrite(ByteBuffer.allocate(4).putInt(++keys * 0x9e3779b1).array(), halfCompressible());
  }

  /** Puts until the store refuses a hundred times running. */
  private void fill() {
    for (int refusals = 0; refusals < 100; refusals = tryPut() ? 0 : refusals + 1) {
      assertThat(model).hasSizeLessThan(CAPACITY_BYTES / (VALUE_BYTES / 2));
    }
  }

  private void assertHoldsTheModel() {
    assertThat(
            tc.scan(Scan.all()).toList().stream().map(entry -> Keys.describe(entry.key())).toList())
        .isEqualTo(model.keySet().stream().map(Keys::describe).toList());
  }

  private void assertWritesResumeAndAllIsSound() {
    IntStream.range(0, 50).forEach(i -> work());
    assertThat(IntStream.range(0, 100).filter(i -> tryPut())).hasSize(100);
    assertHoldsTheModel();
    tc.close();
    dc.close();
    assertThat(DcVerification.of(disk.directory("dc")).problems()).isEmpty();
  }

  @ParameterizedTest
  @EnumSource
  void deletesMakeRoomEvenWhenAnotherProgramHasTakenTheLastByte(Sync mode) {
    deleteOnAFullDisk(mode, CAPACITY_BYTES);
  }

  @Tag("long")
  @RepeatedTest(60)
  void andDoWhereverTheDiskEnds(RepetitionInfo run) {
    int number = run.getCurrentRepetition();
    keys = 100_000 * number;
    deleteOnAFullDisk(
        number % 2 == 0 ? Sync.ALWAYS : Sync.INTERVAL, CAPACITY_BYTES + 7_000L * number);
  }

  private void deleteOnAFullDisk(Sync mode, long capacityBytes) {
    disk.setCapacityBytes(capacityBytes);
    start(mode);
    fill();
    assertThat(model.size() * VALUE_BYTES).isGreaterThan(CAPACITY_BYTES / 2);
    assertThat(disk.usableBytes()).as("the store stops before it needs its reserve").isPositive();

    disk.setCapacityBytes(disk.usedBytes());
    killAndRestart();

    assertHoldsTheModel();
    assertThat(tryPut()).isFalse();
    List<byte[]> doomed = new ArrayList<>(model.keySet());
    Collections.shuffle(doomed, new Random(1));
    assertThat(doomed.subList(0, doomed.size() / 2)).allMatch(key -> tryWrite(key, null));
    assertWritesResumeAndAllIsSound();
  }

  @ParameterizedTest
  @EnumSource
  void nothingIsLostWhenEvenTheReserveIsGone(Sync mode) {
    start(mode);
    IntStream.range(0, 2_000).forEach(i -> tryPut());

    disk.setCapacityBytes(0); // Whatever is freed is taken at once.

    assertThat(List.copyOf(model.keySet()).stream().filter(key -> !tryWrite(key, null)).count())
        .as("refused deletes")
        .isPositive();
    assertHoldsTheModel();
    killAndRestart();
    assertHoldsTheModel();
    disk.setCapacityBytes(Long.MAX_VALUE);
    assertWritesResumeAndAllIsSound();
  }

  @Test
  void aTransactionLargerThanTheFreeSpaceIsRefusedAndLeavesTheSpace() {
    disk.setCapacityBytes(CAPACITY_BYTES);
    start(Sync.ALWAYS);

    assertThat(tryWrite(new byte[1], new byte[CAPACITY_BYTES])).isFalse();

    assertWritesResumeAndAllIsSound();
  }

  private byte[] halfCompressible() {
    byte[] noise = new byte[VALUE_BYTES / 2];
    new Random(keys).nextBytes(noise);
    return Arrays.copyOf(noise, VALUE_BYTES);
  }
}

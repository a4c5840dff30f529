package io.noticedb.recovery.memory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.NoSpaceException;
import io.noticedb.recovery.file.StoredFile;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class SimulatedDiskTest {
  private static final int SYNCED = 700;

  private final SimulatedDisk disk = new SimulatedDisk();
  private final MemoryDirectory directory = disk.directory("d");
  private StoredFile file;

  @BeforeEach
  void syncOneFile() throws IOException {
    file = directory.create("f");
    file.write(0, filled(SYNCED, 1), 0, SYNCED);
    file.sync();
    directory.sync();
  }

  @Test
  void powerCutsDropTearSpoilAndReorderOnlyWhatWasNotSynced() throws IOException {
    file.write(0, filled(SYNCED, 1), 0, SYNCED);
    append(836);
    Set<String> outcomes = new HashSet<>();
    for (int seed = 0; seed < 500; seed++) {
      byte[] left = read(disk.afterPowerCut(seed));
      assertThat(left).startsWith(filled(SYNCED, 1)).isEqualTo(read(disk.afterPowerCut(seed)));
      outcomes.add(fate(left, SYNCED, 1024) + " then " + fate(left, 1024, 1536));
    }
    assertThat(outcomes)
        .contains(
            "whole then whole",
            "absent then absent",
            "whole then torn",
            "zeros then whole",
            "garbage then whole");
  }

  @Test
  void powerCutsLoseUnsyncedNamesInAnyCombination() throws IOException {
    directory.create("doomed").close();
    directory.sync();
    directory.create("new").close();
    directory.rename("f", "renamed");
    directory.delete("doomed");
    Set<List<String>> listings = new HashSet<>();
    for (int seed = 0; seed < 200; seed++) {
      listings.add(disk.afterPowerCut(seed).directory("d").list());
    }
    assertThat(listings).hasSize(8).allMatch(n -> n.contains("f") != n.contains("renamed"));
  }

  @Test
  void killsKeepUnsyncedDataWithoutSyncingIt() throws IOException {
    append(100);
    SimulatedDisk killed = disk.afterKill();
    append(100);
    assertThat(read(killed)).hasSize(SYNCED + 100);
    Set<Integer> sizes = new HashSet<>();
    for (int seed = 0; seed < 50; seed++) {
      sizes.add(read(killed.afterPowerCut(seed)).length);
    }
    assertThat(sizes).contains(SYNCED, SYNCED + 100);
  }

  @Test
  void killsEndHandlesAndLocks() throws IOException {
    assertThat(directory.tryLock("lock")).isNotNull();
    assertThat(directory.tryLock("lock")).isNull();
    directory.kill();
    assertThat(directory.tryLock("lock")).isNotNull();
    assertThatThrownBy(file::size).hasMessageContaining("closed");
  }

  @Test
  void directoriesShareOneCapacity() throws IOException {
    disk.setCapacityBytes(1000);
    Directory other = disk.directory("other");
    other.create("g").write(0, new byte[200], 0, 200);
    assertThat(directory.usableBytes()).isEqualTo(100);
    assertThatThrownBy(() -> append(150)).isInstanceOf(NoSpaceException.class);
    assertThat(file.size()).isEqualTo(SYNCED + 100);
    file.write(0, new byte[800], 0, 800);
    other.delete("g");
    assertThat(directory.usableBytes()).isEqualTo(200);
  }

  @Test
  void failedWritesAreMadeNotAtAllInPartOrWhole() throws IOException {
    fail(DiskFault.IO_ERROR, () -> append(100));
    assertThat(file.size()).isEqualTo(SYNCED);
    fail(DiskFault.SHORT_WRITE, () -> append(100));
    assertThat(file.size()).isEqualTo(SYNCED + 50);
    fail(DiskFault.ERROR_AFTER_EFFECT, () -> append(100));
    assertThat(file.size()).isEqualTo(SYNCED + 150);
  }

  @Test
  void noLaterSyncSavesWhatAFailedOneLost() throws IOException {
    append(100);
    fail(DiskFault.SYNC_DROPS_DATA, file::sync);
    assertThat(file.size()).isEqualTo(SYNCED);
    append(100);
    fail(DiskFault.SYNC_FORGETS_DATA, file::sync);
    file.sync();
    assertThat(read(disk.afterKill())).hasSize(SYNCED + 100);
    assertThat(read(disk.afterPowerCut(1))).hasSize(SYNCED);
  }

  private void fail(DiskFault fault, ThrowingCallable action) {
    disk.setFaultPlan(call -> call.operation().changesDisk() ? fault : null);
    assertThatThrownBy(action).isInstanceOf(IOException.class);
    disk.setFaultPlan(FaultPlan.NONE);
  }

  private void append(int length) throws IOException {
    file.write(file.size(), filled(length, 2), 0, length);
  }

  private static String fate(byte[] bytes, int from, int to) {
    if (bytes.length <= from) {
      return "absent";
    }
    byte[] block = Arrays.copyOfRange(bytes, from, to);
    if (Arrays.equals(block, filled(to - from, 2))) {
      return "whole";
    }
    if (Arrays.equals(block, new byte[to - from])) {
      return "zeros";
    }
    return block[0] == 2 && block[block.length - 1] == 0 ? "torn" : "garbage";
  }

  private static byte[] read(SimulatedDisk disk) throws IOException {
    try (StoredFile stored = disk.directory("d").openToRead("f")) {
      byte[] bytes = new byte[(int) stored.size()];
      stored.read(0, bytes, 0, bytes.length);
      return bytes;
    }
  }

  private static byte[] filled(int length, int value) {
    byte[] bytes = new byte[length];
    Arrays.fill(bytes, (byte) value);
    return bytes;
  }
}

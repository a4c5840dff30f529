package io.noticedb.recovery.log;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.recovery.file.Mapper;
import io.noticedb.recovery.file.Mapping;
import io.noticedb.recovery.file.StoredFile;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.Frames;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** On a real disk. Where that cannot be mapped, the same appends are plain writes. */
class MappedAppendTest {
  private static final byte TYPE = 1;
  private static final int SEGMENT_BYTES = 64 << 10;

  @TempDir Path folder;

  private final List<ByteBuffer> written = new ArrayList<>();
  private final Random random = new Random(6);

  private void append(SegmentedLog log, int payloadBytes) {
    byte[] frame = new byte[Frames.HEADER_BYTES + payloadBytes];
    random.nextBytes(frame);
    log.makeRoom(frame.length);
    log.seal(frame, 0, TYPE, payloadBytes, log.end());
    log.append(frame, 0, frame.length);
    written.add(ByteBuffer.wrap(frame, Frames.HEADER_BYTES, payloadBytes));
  }

  private static SegmentedLog open(DataDirectory home, List<ByteBuffer> replayed) {
    return SegmentedLog.openMapped(
        home,
        SEGMENT_BYTES,
        SegmentedLog.OLDEST,
        frame ->
            replayed.add(
                ByteBuffer.allocate(frame.payload().remaining()).put(frame.payload()).flip()));
  }

  private DataDirectory claim() {
    return DataDirectory.claim(DiskDirectory.at(folder), Component.TC);
  }

  private void assertReplaysAll() {
    List<ByteBuffer> replayed = new ArrayList<>();
    try (DataDirectory home = claim()) {
      open(home, replayed).close();
    }
    assertThat(replayed).isNotEmpty().isEqualTo(written);
  }

  private long countMappings() throws IOException {
    String name = folder.toRealPath().toString();
    try (Stream<String> maps = Files.lines(Path.of("/proc/self/maps"))) {
      return maps.filter(line -> line.contains(name)).count();
    }
  }

  @Test
  void smallAndLargeFramesOutliveALogThatIsNeverSynced() {
    try (DataDirectory home = claim()) {
      SegmentedLog log = open(home, new ArrayList<>());
      for (int i = 0; i < 600; i++) {
        append(log, random.nextInt(i % 10 == 0 ? 3 * Mapping.MAX_WRITE_BYTES : 300));
      }
      assertThat(log.segments()).hasSizeGreaterThan(3);
      log.abandon();
    }
    assertReplaysAll();
  }

  @Test
  void touchingAheadFromAnotherThreadHarmsNoFrame() {
    try (DataDirectory home = claim();
        SegmentedLog log = open(home, new ArrayList<>())) {
      CompletableFuture<Void> appends =
          CompletableFuture.runAsync(
              () -> IntStream.range(0, 10_000).forEach(i -> append(log, 150)));
      while (!appends.isDone()) {
        log.touchAhead();
      }
      appends.join();
    }
    assertReplaysAll();
  }

  @Test
  void touchingAheadHarmsNoFrameThatWentPastTheMapping() {
    try (DataDirectory home = claim();
        SegmentedLog log = open(home, new ArrayList<>())) {
      for (int i = 0; i < 20; i++) {
        append(log, 100);
        append(log, 2 * Mapping.MAX_WRITE_BYTES);
        log.touchAhead();
      }
    }
    assertReplaysAll();
  }

  @Test
  void anInterruptedCallerAppendsAndKeepsItsInterrupt() {
    try (DataDirectory home = claim();
        SegmentedLog log = open(home, new ArrayList<>())) {
      for (int i = 0; i < 600; i++) {
        Thread.currentThread().interrupt();
        append(log, 200);
        assertThat(Thread.interrupted()).isTrue();
      }
    }
    assertReplaysAll();
  }

  @Test
  void oneStretchIsMappedAtATimeAndNoneAfterClosing() throws IOException {
    assumeTrue(Mapper.isSafeIn(folder));
    try (DataDirectory home = claim();
        SegmentedLog log = open(home, new ArrayList<>())) {
      for (int i = 0; i < 1000; i++) {
        append(log, 200);
      }
      assertThat(countMappings()).isOne();
    }
    assertThat(countMappings()).isZero();
  }

  @Test
  void aNearlyFullDiskIsClaimedInSmallSteps() throws IOException {
    assumeTrue(Mapper.isSafeIn(folder));
    AtomicLong usableBytes = new AtomicLong(1 << 30);
    Directory disk = DiskDirectory.at(folder);
    Directory gauged =
        (Directory)
            Proxy.newProxyInstance(
                getClass().getClassLoader(),
                new Class<?>[] {Directory.class},
                (proxy, method, arguments) -> {
                  try {
                    return method.getName().equals("usableBytes")
                        ? usableBytes.get()
                        : method.invoke(disk, arguments);
                  } catch (InvocationTargetException e) {
                    throw e.getCause();
                  }
                });
    try (DataDirectory home = DataDirectory.claim(gauged, Component.TC);
        SegmentedLog log = open(home, new ArrayList<>())) {
      append(log, 100);
      Segment active = log.segments().get(0);
      assertThat(active.nextAllocation()).isEqualTo(Allocation.FOR_MAPPING);

      usableBytes.set(4 << 20);
      assertThat(active.nextAllocation()).isEqualTo(Allocation.FOR_WRITES);
    }
  }

  @Test
  void interruptsLeaveNoMappingBehind() throws Exception {
    assumeTrue(Mapper.isSafeIn(folder));
    DiskDirectory directory = DiskDirectory.at(folder);
    try (StoredFile file = directory.create("file")) {
      Allocation.FOR_MAPPING.fillWithZeros(file, 0, SEGMENT_BYTES);
    }
    FutureTask<Void> maps =
        new FutureTask<>(
            () -> {
              for (int i = 0; i < 500; i++) {
                Thread.interrupted();
                directory.map("file", 0, SEGMENT_BYTES).close();
              }
              return null;
            });
    Thread caller = new Thread(maps);
    caller.start();
    while (!maps.isDone()) {
      caller.interrupt();
    }
    maps.get();
    assertThat(countMappings()).isZero();
  }

  @Test
  void anAppendRunsNoOtherTaskOfItsCallersPool() throws Exception {
    ForkJoinPool pool = new ForkJoinPool(1);
    try (DataDirectory home = claim();
        SegmentedLog log = open(home, new ArrayList<>())) {
      Callable<Boolean> otherRan =
          () -> {
            CompletableFuture<Void> other = CompletableFuture.runAsync(() -> {}, pool);
            IntStream.range(0, 1000).forEach(i -> append(log, 200));
            return other.isDone();
          };
      assertThat(pool.submit(otherRan).get()).isFalse();
    } finally {
      pool.shutdown();
    }
  }

  @Test
  void zerosThatRunOnIntoARefusedPageAreNotReportedAsDone() throws IOException {
    assumeTrue(Mapper.isSafeIn(folder));
    int pageBytes = 4 << 10;
    assumeTrue(
        Files.readString(Path.of("/proc/self/smaps")).matches("(?s).*?KernelPageSize: +4 kB.*"));
    DiskDirectory directory = DiskDirectory.at(folder);
    byte[] bytes = new byte[100];
    bytes[0] = 1;
    try (StoredFile file = directory.create("file")) {
      Allocation.FOR_MAPPING.fillWithZeros(file, 0, SEGMENT_BYTES);
      try (Mapping mapping = directory.map("file", 0, SEGMENT_BYTES)) {
        file.truncate(pageBytes);

        assertThat(mapping.write(pageBytes - 10, bytes, 0, bytes.length)).isFalse();
        assertThat(new byte[bytes.length][1]).hasNumberOfRows(100); // Throws a fault left pending.
      }
    }
  }

  @Test
  void aWriteThatTheKernelRefusesIsNotReportedAsDone() throws IOException {
    assumeTrue(Mapper.isSafeIn(folder));
    DiskDirectory directory = DiskDirectory.at(folder);
    byte[] bytes = new byte[100];
    try (StoredFile file = directory.create("file")) {
      Allocation.FOR_MAPPING.fillWithZeros(file, 0, SEGMENT_BYTES);
      Mapping mapping = directory.map("file", 0, SEGMENT_BYTES);
      random.nextBytes(bytes);
      assertThat(mapping.write(0, bytes, 0, bytes.length)).isTrue();
      file.truncate(0);
      mapping.touchAhead();
      assertThat(new byte[bytes.length][1]).hasNumberOfRows(100); // Throws a fault left pending.
      assertThat(mapping.write(bytes.length, bytes, 0, bytes.length)).isFalse();
      assertThat(new byte[bytes.length][1]).hasNumberOfRows(100);
      assertThat(countMappings()).isZero();
      assertThat(directory.map("file", 0, SEGMENT_BYTES)).isNull();
      assertThat(file.size()).isZero();
    }
  }
}

package io.noticedb.recovery.file;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.noticedb.api.DataLossException;
import io.noticedb.recovery.InterceptedDirectory;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.Frames;
import io.noticedb.recovery.log.SegmentedLog;
import io.noticedb.recovery.memory.MemoryDirectory;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class OpenFilesTest {
  private static final int FRAME_BYTES = 100;
  private static final int SEGMENTS = 12;

  @TempDir Path folder;

  private static SegmentedLog open(DataDirectory home) {
    return SegmentedLog.open(home, FRAME_BYTES, SegmentedLog.OLDEST, frame -> {});
  }

  private static void fill(SegmentedLog log) {
    for (int i = 0; i < SEGMENTS; i++) {
      byte[] frame = new byte[FRAME_BYTES];
      log.seal(frame, 0, (byte) 1, FRAME_BYTES - Frames.HEADER_BYTES, log.end());
      log.append(frame, 0, FRAME_BYTES);
    }
  }

  private long countOpenSegments() throws IOException {
    Path descriptors = Path.of("/proc/self/fd");
    assumeTrue(Files.isDirectory(descriptors));
    long count = 0;
    try (Stream<Path> links = Files.list(descriptors)) {
      for (Path link : links.toList()) {
        try {
          Path file = Files.readSymbolicLink(link);
          count += file.startsWith(folder.toRealPath()) && file.toString().contains(".log") ? 1 : 0;
        } catch (NoSuchFileException closedMeanwhile) {
          // It was another thread's.
        }
      }
    }
    return count;
  }

  /** Each file holds its own index. */
  private List<StoredFile> finishedFiles(FileCache cache) throws IOException {
    List<StoredFile> files = new ArrayList<>();
    for (int i = 0; i < SEGMENTS; i++) {
      Path path = Files.write(folder.resolve(i + ".log"), ByteBuffer.allocate(4).putInt(i).array());
      StoredFile file = new CachedFile(cache, folder, DiskFile.open(path, StandardOpenOption.READ));
      file.finish(i + ".log");
      files.add(file);
    }
    return files;
  }

  private static int content(StoredFile file) throws IOException {
    byte[] bytes = new byte[4];
    assertThat(file.read(0, bytes, 0, bytes.length)).isEqualTo(bytes.length);
    return ByteBuffer.wrap(bytes).getInt();
  }

  @Test
  void aLogKeepsOnlyItsLastSegmentOpenUntilOthersAreRead() throws IOException {
    try (DataDirectory home = DataDirectory.claim(DiskDirectory.at(folder), Component.DC)) {
      try (SegmentedLog log = open(home)) {
        fill(log);
        assertThat(countOpenSegments()).isOne();
        List<Long> positions = new ArrayList<>();
        log.readFrames(0, log.end(), frame -> positions.add(frame.position()));
        assertThat(positions).hasSize(SEGMENTS);
      }
      assertThat(countOpenSegments()).isZero();

      long last = (SEGMENTS - 1L) * FRAME_BYTES;
      try (SegmentedLog log = SegmentedLog.open(home, FRAME_BYTES, last, frame -> {})) {
        assertThat(log.segments()).hasSize(SEGMENTS);
        assertThat(countOpenSegments()).isOne();
      }
    }
  }

  @Test
  void noFileIsLetGoWithWritesThatAreNotSynced() {
    Set<StoredFile> unsynced = new HashSet<>();
    AtomicInteger finished = new AtomicInteger();
    Directory watched =
        InterceptedDirectory.of(
            new MemoryDirectory(),
            (file, method, arguments) -> {
              switch (method) {
                case "write", "truncate" -> unsynced.add(file);
                case "sync" -> unsynced.remove(file);
                case "finish" -> {
                  assertThat(unsynced).doesNotContain(file);
                  finished.incrementAndGet();
                }
                default -> {}
              }
            });
    fill(open(DataDirectory.claim(watched, Component.DC)));

    assertThat(finished).hasValue(SEGMENTS - 1);
  }

  @Test
  void aSegmentThatVanishesWhileItIsNotOpenIsMissing() throws IOException {
    try (DataDirectory home = DataDirectory.claim(DiskDirectory.at(folder), Component.DC);
        SegmentedLog log = open(home)) {
      fill(log);
      Files.delete(folder.resolve(log.segments().get(0).name()));

      assertThatThrownBy(() -> log.readFrames(0, 1, frame -> {}))
          .isInstanceOf(DataLossException.class)
          .hasMessageContaining("is missing");
    }
  }

  @Test
  void moreReadersThanSlotsAllGetTheirBytes() throws Exception {
    List<StoredFile> files = finishedFiles(new FileCache(2));
    long seed = new Random().nextLong();
    Random seeds = new Random(seed);
    List<Callable<Boolean>> readers = new ArrayList<>();
    for (int reader = 0; reader < 6; reader++) {
      Random random = new Random(seeds.nextLong());
      readers.add(
          () -> {
            Thread.currentThread().interrupt();
            for (int i = 0; i < 1000; i++) {
              int index = random.nextInt(i % 2 == 0 ? 2 : SEGMENTS);
              assertThat(content(files.get(index))).as("seed %s", seed).isEqualTo(index);
            }
            return Thread.interrupted();
          });
    }
    ExecutorService threads = Executors.newCachedThreadPool();
    try {
      for (Future<Boolean> keptInterrupt : threads.invokeAll(readers)) {
        assertThat(keptInterrupt.get()).isTrue();
      }
    } finally {
      threads.shutdown();
    }

    assertThat(countOpenSegments()).isEqualTo(2);
    for (StoredFile file : files) {
      file.close();
    }
    assertThat(countOpenSegments()).isZero();
    assertThatThrownBy(() -> content(files.get(0))).isInstanceOf(ClosedChannelException.class);
  }

  @Test
  void aFileThatIsReadOftenStaysOpen() throws IOException {
    List<StoredFile> files = finishedFiles(new FileCache(3));
    StoredFile hot = files.get(0);
    assertThat(content(hot)).isZero();
    Files.delete(folder.resolve("0.log"));

    for (StoredFile file : files) {
      content(file);
      assertThat(content(hot)).isZero();
    }
  }

  @Test
  void aFailureToOpenCostsNoSlot() throws IOException {
    List<StoredFile> files = finishedFiles(new FileCache(1));
    Files.delete(folder.resolve("0.log"));

    assertThatThrownBy(() -> content(files.get(0))).isInstanceOf(NoSuchFileException.class);
    assertThat(content(files.get(1))).isOne();
  }

  @Test
  void runningOutOfDescriptorsIsNotBlamedOnTheDisk() {
    assertThat(Failures.storage("read", new FileSystemException("f", null, "Too many open files")))
        .hasMessageContaining("ulimit -n")
        .hasMessageNotContaining("disk");
  }
}

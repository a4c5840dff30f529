package io.noticedb.it;

import static io.noticedb.it.harness.Fixtures.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.noticedb.api.Cursor;
import io.noticedb.api.Reason;
import io.noticedb.api.ResourceExhaustedException;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.ProcessTest;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.extension.AnnotatedElementContext;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.io.TempDirFactory;

@EnabledIfSystemProperty(
    named = "smallDisk",
    matches = ".+",
    disabledReason = "needs a file system of 512 MiB to fill; .ci/run mounts one")
class FullDiskTest extends ProcessTest {
  private static final int BATCH = 200;
  private static final int MAX_BATCHES = 3_000;
  private static final String[] FLAGS = {"--memory", "64MiB", "--compression", "off"};

  static final class OnSmallDisk implements TempDirFactory {
    @Override
    public Path createTempDirectory(AnnotatedElementContext element, ExtensionContext extension)
        throws IOException {
      return Files.createTempDirectory(Path.of(System.getProperty("smallDisk")), "store");
    }
  }

  private static byte[] key(int batch, int index) {
    return bytes(Integer.toHexString((batch * BATCH + index) * 0x9e3779b1) + "/" + batch);
  }

  private static void put(Store store, int batch) {
    store.run(
        tx ->
            IntStream.range(0, BATCH)
                .forEach(i -> tx.put(key(batch, i), bytes("%1000d".formatted(batch)))));
  }

  @Test
  void refusesWritesAndGoesOnReadingDeletingAndRestarting(
      @TempDir(factory = OnSmallDisk.class) Path disk) throws IOException {
    Files.createSymbolicLink(folder.resolve("data"), disk);
    Child dc = pair.startDc(FLAGS);
    Child tc = pair.startTc(FLAGS);
    try (Store store = tc.connect()) {
      int before = fill(store, 0);
      assertThat(1_000L * before * BATCH).as("bytes stored in 512 MiB").isGreaterThan(200L << 20);
      takeEveryFreeByte(disk.resolve("another program's file"));

      dc.kill();
      tc.kill();
      dc = pair.startDc(FLAGS);
      tc = pair.startTc(FLAGS).ready();

      assertHoldsBatches(store, 0, before);
      // The TC may have deleted some of its log since, which makes room.
      int batches = fill(store, before);
      int deleted = batches * 3 / 4;
      for (int batch = 0; batch < deleted; batch++) {
        int doomed = batch;
        store.run(tx -> IntStream.range(0, BATCH).forEach(i -> tx.delete(key(doomed, i))));
      }
      await()
          .atMost(Fixtures.PATIENCE)
          .ignoreException(ResourceExhaustedException.class)
          .untilAsserted(() -> put(store, batches));
      assertHoldsBatches(store, deleted, batches + 1);
    }
    tc.stop();
    dc.stop();
    assertThat(sandbox.run("verify", "--data", "data").succeeds()).endsWith("Sound.\n");
  }

  /** Writes until the store keeps refusing, cleaning notwithstanding, and counts the batches. */
  private static int fill(Store store, int first) {
    AtomicInteger batches = new AtomicInteger(first);
    await()
        .atMost(Fixtures.PATIENCE)
        .during(Duration.ofSeconds(2))
        .until(() -> !putsAny(store, batches));
    return batches.get();
  }

  private static boolean putsAny(Store store, AtomicInteger batches) {
    int before = batches.get();
    Fixtures.assertFails(
        Reason.DISK_FULL,
        () -> {
          while (batches.get() < MAX_BATCHES) {
            put(store, batches.get());
            batches.incrementAndGet();
          }
        });
    return batches.get() > before;
  }

  private static void takeEveryFreeByte(Path file) throws IOException {
    try (OutputStream out = Files.newOutputStream(file)) {
      assertThatThrownBy(
              () -> {
                for (long written = 0; written < 600L << 20; written += 4096) {
                  out.write(new byte[4096]);
                }
              })
          .isInstanceOf(IOException.class);
    }
  }

  private static void assertHoldsBatches(Store store, int from, int to) {
    Map<Integer, Integer> counts = new TreeMap<>();
    try (Cursor cursor = store.scan(Scan.all())) {
      cursor.forEachRemaining(
          entry ->
              counts.merge(Integer.valueOf(Fixtures.text(entry.value()).strip()), 1, Integer::sum));
    }
    assertThat(counts)
        .isEqualTo(
            IntStream.range(from, to)
                .boxed()
                .collect(Collectors.toMap(batch -> batch, batch -> BATCH)));
  }
}

package io.noticedb.it;

import static io.noticedb.it.harness.Fixtures.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.api.UnavailableException;
import io.noticedb.api.Watch;
import io.noticedb.cli.Main;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.harness.Watching;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.Frames;
import io.noticedb.recovery.log.SegmentedLog;
import java.io.Closeable;
import java.io.FileInputStream;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Processes with as few descriptors as {@code ulimit -n 128} leaves the command's own jars. */
@Tag("slow")
class FewDescriptorsTest extends ProcessTest {
  private static final int RECORDS = 2000;
  private static final int BATCH = 20;

  /** Each jar stays open, and the tests have more of them than the command. */
  private static final int LIMIT =
      System.getProperty("java.class.path").split("\\.jar").length + 48;

  private Child start(Class<?> main, String... arguments) {
    List<String> command =
        new ArrayList<>(List.of("sh", "-c", "ulimit -n " + LIMIT + " && exec \"$@\"", "sh"));
    command.addAll(
        Sandbox.java("-XX:ActiveProcessorCount=2", main.getName())); // Each core takes three more.
    command.addAll(List.of(arguments));
    return sandbox.start(Map.of("NOTICEDB_LISTEN", Sandbox.ANY_PORT), command);
  }

  private Child serve(String data) {
    return start(Main.class, "serve", "--data", data, "--memory", "64MiB");
  }

  private static byte[] value(int record) {
    byte[] value = new byte[100_000];
    new Random(record).nextBytes(value);
    return value;
  }

  private static void assertHoldsAll(Child server) {
    int count = 0;
    try (Store store = server.connect();
        Cursor cursor = store.scan(Scan.all())) {
      for (; cursor.hasNext(); count++) {
        Entry entry = cursor.next();
        assertThat(entry.value()).isEqualTo(value(Integer.parseInt(Fixtures.text(entry.key()))));
      }
    }
    assertThat(count).isEqualTo(RECORDS);
  }

  @Test
  void aStoreOfManySegmentsIsLoadedWatchedRecoveredCheckedAndRestored() {
    Child server = serve("data");
    try (Store store = server.connect()) {
      for (int first = 0; first < RECORDS; first += BATCH) {
        try (Transaction tx = store.begin()) {
          for (int record = first; record < first + BATCH; record++) {
            tx.put(bytes(record), value(record));
          }
          tx.commit();
        }
      }
      byte[] last = bytes(RECORDS - 1);
      try (Watch watch = store.watch(KeyRange.prefix(last), 0)) {
        assertThat(Watching.nextCommit(watch).version()).isEqualTo(store.getEntry(last).version());
      }
    }
    server.kill();

    server = serve("data");
    assertHoldsAll(server);
    start(Main.class, "backup", "backups", "--server", server.address()).succeeds();
    server.stop();
    assertThat(start(Main.class, "verify", "--data", "data").succeeds()).endsWith("Sound.\n");
    start(Main.class, "inspect", "--data", "data").succeeds();
    start(Main.class, "restore", "backups", "--data", "restored").succeeds();
    assertHoldsAll(serve("restored"));
  }

  @Test
  void aLogOutlastsAHostProgramThatTakesEveryDescriptor() {
    assertThat(start(GreedyHost.class).succeeds()).contains("ulimit -n").doesNotContain("disk");
  }

  /** Prints the error that a read gets once the cache has no descriptor left to give. */
  static final class GreedyHost {
    private static final int FRAME_BYTES = 100;
    private static final int SEGMENTS = 10;

    public static void main(String[] arguments) throws IOException {
      try (DataDirectory home =
              DataDirectory.claim(DiskDirectory.at(Path.of("log")), Component.DC);
          SegmentedLog log = SegmentedLog.open(home, FRAME_BYTES, 0, frame -> {})) {
        for (int i = 0; i < SEGMENTS; i++) {
          append(log);
        }
        // Loads the classes of a read and of an error, which takes descriptors too.
        read(log, SEGMENTS - 1);
        String refusal = Failures.storage("read", new IOException()).getMessage();

        List<Closeable> taken = takeAllDescriptors();
        try {
          read(log, 0);
        } catch (UnavailableException e) {
          refusal = e.getMessage();
        }
        closeAll(taken);

        for (int segment = 0; segment < SEGMENTS; segment++) {
          read(log, segment);
        }
        taken = takeAllDescriptors();
        append(log);
        for (int segment = 0; segment <= SEGMENTS; segment++) {
          read(log, segment);
        }
        closeAll(taken);
        System.out.println(refusal);
      }
    }

    private static void append(SegmentedLog log) {
      byte[] frame = new byte[FRAME_BYTES];
      log.seal(frame, 0, (byte) 1, FRAME_BYTES - Frames.HEADER_BYTES, log.end());
      log.append(frame, 0, FRAME_BYTES);
    }

    private static void read(SegmentedLog log, long segment) {
      log.read(segment * FRAME_BYTES, new byte[1], 1);
    }

    private static List<Closeable> takeAllDescriptors() {
      List<Closeable> taken = new ArrayList<>();
      try {
        while (true) {
          taken.add(new FileInputStream("/dev/null"));
        }
      } catch (FileNotFoundException noneLeft) {
        return taken;
      }
    }

    private static void closeAll(List<Closeable> taken) throws IOException {
      for (Closeable each : taken) {
        each.close();
      }
    }
  }
}

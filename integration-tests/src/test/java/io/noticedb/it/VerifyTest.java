package io.noticedb.it;

import static io.noticedb.it.harness.Fixtures.bytes;
import static org.assertj.core.api.Assertions.assertThat;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Store;
import io.noticedb.dc.DataEngine;
import io.noticedb.dc.DcOptions;
import io.noticedb.embedded.NoticeDb;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.TcOptions;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class VerifyTest extends ProcessTest {
  private static final String FIRST_SEGMENT = "0000000000000000.log";

  private void write(String store, String value) {
    try (Store open = NoticeDb.open(folder.resolve(store))) {
      open.run(
          tx ->
              IntStream.range(0, 500)
                  .forEach(i -> tx.put(bytes("key" + i), bytes(value.repeat(100)))));
      open.delete(bytes("key7"));
    }
  }

  private String verify(String data, int exitCode) throws IOException {
    Map<Path, String> before = Fixtures.filesUnder(folder.resolve(data));
    Child child = sandbox.run("verify", "--data", data);
    assertThat(child.exitCode()).as(child.out() + child.err()).isEqualTo(exitCode);
    assertThat(Fixtures.filesUnder(folder.resolve(data))).isEqualTo(before);
    return child.out();
  }

  private void copy(String from, String to) throws IOException {
    Files.createDirectories(folder.resolve(to));
    for (Path file : Fixtures.filesUnder(folder.resolve(from)).keySet()) {
      Files.copy(
          file,
          folder.resolve(to).resolve(file.getFileName()),
          StandardCopyOption.REPLACE_EXISTING);
    }
  }

  @Test
  void passesASoundStoreAndNamesTheDamageInEachHalf() throws IOException {
    write("store", "a");
    assertThat(verify("store", 0))
        .contains("2 commits", "compared the log with the tree")
        .endsWith("Sound.\n");

    for (String half : List.of("tc", "dc")) {
      try (RandomAccessFile file =
          new RandomAccessFile(
              folder.resolve("store").resolve(half).resolve(FIRST_SEGMENT).toFile(), "rw")) {
        long offset = file.length() - 30;
        file.seek(offset);
        int sound = file.read();
        file.seek(offset);
        file.write(~sound);
      }
    }

    assertThat(verify("store", 1))
        .contains(
            "tc/" + FIRST_SEGMENT + " is damaged at offset",
            "dc/" + FIRST_SEGMENT + " is damaged at offset",
            "restore");
  }

  @Test
  void findsHalvesThatDoNotBelongTogether() throws IOException {
    write("store", "a");
    copy("store/tc", "old-tc/tc");
    copy("store/tc", "fork/tc");
    copy("store/dc", "fork/dc");
    write("store", "b");
    write("fork", "c");

    assertThat(verify("old-tc", 1)).contains("dc is missing or emptied");
    copy("store/dc", "old-tc/dc");
    assertThat(verify("old-tc", 1)).contains("the TC was rolled back");
    copy("store/dc", "fork/dc");
    assertThat(verify("fork", 1)).contains("which the TC never gave out");
  }

  /** A clock that stands still sends both copies to the same versions. */
  @Test
  void findsADcThatLacksWhatTheLogSays() throws IOException {
    write("store", "a");
    copy("store/tc", "fork/tc");
    copy("store/dc", "fork/dc");
    for (String name : List.of("store", "fork")) {
      Path data = folder.resolve(name);
      try (DataEngine dc =
              DataEngine.open(
                  DiskDirectory.at(data.resolve("dc")),
                  DcOptions.defaults(),
                  new MetricRegistry(),
                  FailPoints.none());
          TransactionComponent tc =
              TransactionComponent.open(
                  DiskDirectory.at(data.resolve("tc")),
                  dc,
                  TcOptions.defaults().withWallClock(() -> 1),
                  new MetricRegistry(),
                  FailPoints.none())) {
        tc.put("key", name);
      }
    }

    copy("store/dc", "fork/dc");
    assertThat(verify("fork", 1)).contains("the DC lacks what commit 1001 wrote to \"key");
  }

  @Test
  void aSplitCutShortByACrashIsNoDamage() throws IOException {
    Child server = sandbox.serve("--data", "store", "--fail-at", "split.before-index-term:3");
    try (Store store = server.connect()) {
      store.run(
          tx -> IntStream.range(0, 500).forEach(i -> tx.put(bytes("key" + i), new byte[100])));
    }
    assertThat(server.exitCode()).isEqualTo(3);

    assertThat(verify("store", 0)).contains("will post 1 missing terms");
  }
}

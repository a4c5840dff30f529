package io.noticedb.it;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.noticedb.api.Store;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.ProcessTest;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** What only the real commands show: their flags, their streams, and signals. */
class TransferTest extends ProcessTest {
  @Test
  void anImportStopsOnASignalResumesAndIsExported() throws Exception {
    Child server = sandbox.serve();
    String address = server.address();
    Path pipe = folder.resolve("pipe.jsonl");
    sandbox.start(Map.of(), List.of("mkfifo", pipe.toString())).succeeds();
    String lines =
        """
        {"key":"a","value":"=1+1"}
        {"key":"b","value_base64":"/w==","expires_at_unix_millis":4102444800000}
        {"key":"c","value":""}
        """;
    try (Store store = server.connect();
        FileChannel held =
            FileChannel.open(pipe, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
      held.write(UTF_8.encode(lines));
      Child waiting =
          sandbox.noticedb("import", "pipe.jsonl", "--batch-size=2", "--server", address);
      await().atMost(Fixtures.PATIENCE).until(() -> store.get("a") != null);
      waiting.terminate();

      assertThat(waiting.failsWith(3))
          .endsWith("Committed 2 records, through line 2. Resume with --from-line 3");
      assertThat(store.get("c")).isNull();

      Files.writeString(folder.resolve("all.jsonl"), lines);
      Child resumed = sandbox.run("import", "all.jsonl", "--from-line=3", "--server", address);
      Child exported =
          sandbox.noticedb("export", "-", "--format=csv", "--end=c", "--server", address);

      assertThat(resumed.succeeds()).isEqualTo("Imported 1 record\n");
      assertThat(resumed.err()).isEmpty();
      assertThat(store.get("c")).isEmpty();
      long expiry = store.getEntry(new byte[] {'b'}).expiresAtMillis();
      assertThat(expiry - 4102444800000L).isBetween(0L, Fixtures.PATIENCE.toMillis());
      assertThat(exported.succeeds().lines().skip(1))
          .containsExactly("a,\\=1+1,,yes", "b,\\xff," + expiry + ",yes");
    }
  }
}

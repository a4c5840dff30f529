package io.noticedb.it;

import static io.noticedb.it.harness.Fixtures.bytes;
import static io.noticedb.it.harness.Trio.patiently;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Cursor;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import io.noticedb.cli.Main;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Sandbox;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Reads so slowly that the transport shows no progress for twice the idle limit. */
@Tag("slow")
class SteadyReaderTest extends ProcessTest {
  private static final Duration IDLE = Duration.ofSeconds(4);
  private static final int LARGE_RECORDS = 30;
  private static final int SMALL_RECORDS = 1000;

  private final List<Process> commands = new ArrayList<>();

  @AfterEach
  void stopCommands() {
    commands.forEach(Process::destroyForcibly);
  }

  @Test
  void readersWhoGoOnAreNotIdleAndOneWhoStopsIs() throws Exception {
    Child server = sandbox.serve("--max-transaction-idle", IDLE.toSeconds() + "s");
    try (NoticeDbClient store = server.connect()) {
      store.run(
          tx -> {
            for (int i = 0; i < SMALL_RECORDS; i++) {
              tx.put(bytes("a" + i), bytes(i));
            }
          });
      for (int i = 0; i < LARGE_RECORDS; i++) {
        store.put("b" + i, "v".repeat(1 << 20));
      }
      List<InputStream> pipes =
          List.of(
              pipeFrom(server, "scan", "--prefix=b"),
              pipeFrom(server, "export", "--prefix=b", "--format=jsonl", "-"));
      patiently().until(() -> sipEach(pipes));
      Cursor stopped = store.scan(Scan.all());
      Cursor alone = store.scan(Scan.all());
      Transaction transaction = store.begin();
      Cursor sentWhole = transaction.scan(Scan.prefix("a"));

      int[] steps = {0};
      Awaitility.await()
          .pollInterval(Duration.ofMillis(100))
          .during(IDLE.multipliedBy(2))
          .atMost(Fixtures.PATIENCE)
          .until(
              () -> {
                alone.next();
                sentWhole.next();
                sipEach(pipes);
                return ++steps[0] > 0;
              });

      List<CompletableFuture<Integer>> exits = commands.stream().map(this::drain).toList();
      transaction.put("c", "still open");
      transaction.commit();
      assertThat(alone.toList()).hasSize(SMALL_RECORDS + LARGE_RECORDS - steps[0]);
      assertThat(exits).map(CompletableFuture::join).containsOnly(0);
      patiently().until(() -> store.status().metrics().get("tc.transactions.open") == 0);
      Fixtures.assertFails(Reason.TRANSACTION_EXPIRED, stopped::toList);
    }
  }

  private InputStream pipeFrom(Child server, String... arguments) throws IOException {
    List<String> command = Sandbox.java(Main.class.getName());
    command.addAll(List.of(arguments));
    command.add("--server=" + server.address());
    commands.add(
        new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT).start());
    return commands.get(commands.size() - 1).getInputStream();
  }

  private CompletableFuture<Integer> drain(Process command) {
    return CompletableFuture.supplyAsync(
        () -> {
          try {
            command.getInputStream().transferTo(OutputStream.nullOutputStream());
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
          return command.onExit().join().exitValue();
        },
        task -> new Thread(task).start());
  }

  /** Takes a little from each pipe that has some, and returns whether all had. */
  private static boolean sipEach(List<InputStream> pipes) throws IOException {
    boolean all = true;
    for (InputStream pipe : pipes) {
      all &= pipe.readNBytes(Math.min(4096, pipe.available())).length > 0;
    }
    return all;
  }
}

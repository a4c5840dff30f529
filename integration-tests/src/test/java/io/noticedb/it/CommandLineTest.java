package io.noticedb.it;

import static io.noticedb.it.harness.Fixtures.bytes;
import static io.noticedb.it.harness.Fixtures.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.noticedb.api.Store;
import io.noticedb.cli.Main;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.Sandbox;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CommandLineTest {
  @TempDir private static Path folder;
  private static Sandbox sandbox;
  private static Store store;
  private static Map<String, String> environment;

  @BeforeAll
  static void start() {
    sandbox = new Sandbox(folder);
    Child server = sandbox.serve("--max-transaction-size", "1KiB");
    store = server.connect();
    environment = Map.of("NOTICEDB_SERVER", server.address(), "LC_ALL", "C");
  }

  @AfterAll
  static void stop() {
    sandbox.close();
    store.close();
  }

  @Test
  void putsGetsAndDeletesAnEmptyValueUnderAKeyThatNamesAFile() throws IOException {
    Files.writeString(folder.resolve("file"), "expanded");
    assertThat(run("put", "@file", "").succeeds()).isEmpty();
    assertThat(store.get(bytes("@file"))).isEmpty();
    assertThat(run("get", "@file").succeeds()).isEmpty();
    assertThat(run("del", "--json", "@file").succeeds()).matches("\\{\"version\":\\d+}\n");
    assertThat(run("get", "@file").failsWith(1)).contains("not found");
  }

  @Test
  void aPipedValueIsExactAndOtherFormsAreEscaped() {
    run("put", "--hex", "72617700", "1b5bff0a").succeeds();
    long version = store.getEntry(bytes("raw\0")).version();

    Child get = run("get", "--hex", "--json", "72617700");
    assertThat(get.succeeds())
        .isEqualTo(
            "{\"key_hex\":\"72617700\",\"value_hex\":\"1b5bff0a\",\"version\":%s}\n", version);
    assertThat(run("scan", "--prefix", "raw").succeeds()).isEqualTo("raw\\x00\t\\x1b[\\xff\\x0a\n");
    assertThat(run("scan", "--prefix", "raw", "--json").succeeds())
        .isEqualTo(
            "{\"key\":\"raw\\u0000\",\"value_base64\":\"G1v/Cg==\",\"version\":%s}\n", version);

    byte[] value = {0x1b, -1, 0, '\n'};
    store.put(bytes("exact"), value);
    Child piped = sandbox.noticedb(environment, "get", "exact");
    piped.succeeds();
    assertThat(piped.outBytes()).isEqualTo(value);
  }

  @Test
  void scansBackwardsToALimit() {
    IntStream.rangeClosed(1, 3).forEach(i -> store.put(bytes("n" + i), bytes("é" + i)));
    Child inTheCLocale =
        sandbox.noticedb(environment, "scan", "--prefix", "n", "--reverse", "--limit", "2");

    assertThat(inTheCLocale.succeeds()).isEqualTo("n3\té3\nn2\té2\n");
  }

  @Test
  void argumentsAreUtf8InTheCLocale() {
    putFromShell("cl\\303\\251").succeeds();
    assertThat(text(store.get(bytes("clé")))).isEqualTo("typed");
    assertThat(putFromShell("cl\\351").failsWith(2)).contains("not UTF-8", "--hex");
  }

  /** The shell makes the key's bytes, so that this JVM's own locale plays no part. */
  private static Child putFromShell(String octalKey) {
    List<String> command =
        new ArrayList<>(List.of("sh", "-c", "exec \"$@\" \"$(printf \"$0\")\" typed", octalKey));
    command.addAll(Sandbox.java(Main.class.getName(), "put"));
    return sandbox.start(environment, command);
  }

  @Test
  void aWatchPrintsEachCommitAsItComesAndStopsCleanly() {
    String after = "" + store.put("w/old", "");
    Child watch = sandbox.noticedb(environment, "watch", "--prefix", "w/", "--after", after);
    String line = store.put("w/new", "") + "\tput\tw/new\t\n";
    await().atMost(Fixtures.PATIENCE).until(watch::out, line::equals);
    watch.stop();
  }

  @Test
  void aPipedScriptStopsAtAFailedConditionWithExitCodeOne() throws IOException {
    String script = "put s é\r\nget s\r\nput s x --if-absent\r\ndel s\r\n";
    Files.writeString(folder.resolve("script"), script, StandardCharsets.UTF_16);
    List<String> command = new ArrayList<>(List.of("sh", "-c", "exec \"$@\" <script", "sh"));
    command.addAll(Sandbox.java(Main.class.getName(), "shell"));
    Child shell = sandbox.start(environment, command);
    assertThat(shell.failsWith(1)).startsWith("noticedb: line 3: ");
    assertThat(shell.out()).isEqualTo("é\n");
    assertThat(store.get("s")).isEqualTo("é");
  }

  @Test
  void theServerKeepsTheLimitThatItWasGiven() {
    assertThatThrownBy(() -> store.put("large", "x".repeat(1024)))
        .hasMessageContaining("limit of 1024");
  }

  @ParameterizedTest
  @CsvSource({
    "get, KEY",
    "frobnicate, frobnicate",
    "get --hex xyz, not hexadecimal",
    "get --server nowhere k, HOST:PORT",
    "scan --limit 0, at least 1",
    "dc, --data",
    "dc --data=, path is empty",
    "serve --max-watches 0, watch limit",
    "serve --memory 1, --memory",
    "serve --fail-at nowhere, --fail-at list"
  })
  void wrongUsageIsOneLineAndExitCodeTwo(String line, String hint) {
    assertThat(run(line.split(" ")).failsWith(2)).contains(hint);
  }

  @Test
  void anAbsentServerIsOneLineAndExitCodeThree() {
    String address = Sandbox.freeAddress();
    assertThat(run("put", "--server", address, "k", "v").failsWith(3))
        .contains(address, "is running");
  }

  @Test
  void listsFailPointsWithoutADirectory() {
    assertThat(run("dc", "--fail-at", "list").succeeds().lines())
        .contains("split.before-index-term");
  }

  @Test
  void statusNamesTheRole() {
    assertThat(run("status", "--json").succeeds())
        .startsWith("{\"role\":\"serve\",\"problem\":null,\"metrics\":{\"dc.");
  }

  private static Child run(String... arguments) {
    return sandbox.run(environment, arguments);
  }
}

package io.noticedb.it;

import static io.noticedb.it.harness.Fixtures.assertFails;
import static io.noticedb.it.harness.Fixtures.bytes;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Commit;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.cli.Main;
import io.noticedb.client.ClientOptions;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.dc.DataEngine;
import io.noticedb.dc.DcOptions;
import io.noticedb.embedded.NoticeDb;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Runbooks;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.harness.Trio;
import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.ServerLimits;
import io.noticedb.server.grpc.StoreServer;
import io.noticedb.server.store.ReadBarrier;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.torture.disk.Disk;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.net.HttpURLConnection;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Each runbook, by the page's own commands, ends with every acknowledged commit. */
@Tag("slow")
class RunbooksTest extends ProcessTest {
  private static final int KEYS = 300;
  private static final String NO_PROBLEM = "no problem";

  private final Map<String, String> acknowledged = new TreeMap<>();
  private Runbooks runbooks;

  @BeforeEach
  void openThePage() {
    runbooks = new Runbooks(sandbox);
  }

  @Test
  void aPageIsDamaged() throws IOException {
    Child server = serveBackedUpData();
    write(server, "later");
    server.stop();
    damage("data/dc", value("later", KEYS / 2));
    server = follow(sandbox.serve("--data", "data", "--metrics-listen", Sandbox.ANY_PORT));

    assertThat(meetTheDamage(server)).contains("--hex --start");
    assertThat(server.metric("server_alarms_damaged_page")).isOne();
    assertThat(probe(server, "/readyz")).isEqualTo(200);
    assertThat(runbooks.run("A page is damaged").succeeds()).contains("Rebuilt");
    awaitStatus(server, NO_PROBLEM);
    write(server, "last");
    server.stop();
    assertNothingIsLostIn("data");
  }

  /** This runbook starts where the latest values are gone, so the test changes none of them. */
  @Test
  void aPageIsDamagedAndTheLogIsTooShort() throws IOException {
    Child server = serveBackedUpData("--watch-history-size", "0");
    try (NoticeDbClient store = server.connect()) {
      long whole = store.status().metrics().get("tc.version.last");
      runbooks.variables.put("WHOLE", Long.toString(whole));
      for (int i = 0; i < 20; i++) {
        store.put(bytes("zfiller"), new byte[1 << 20]);
      }
      store.delete("zfiller");
    }
    server.stop();
    damage("data/dc", value("first", KEYS / 2));
    server = follow(sandbox.serve("--data", "data"));
    write(server, "later");
    String range = meetTheDamage(server).replaceAll("(?s).*\\((--hex [^)]*)\\).*", "$1");

    assertThat(runbooks.run("A page is damaged").failsWith(3)).contains("add an increment");
    Child backup = runbooks.run("A page is damaged", 1);
    assertThat(backup.exitCode()).as(backup.err()).isOne();
    assertThat(backup.out()).contains("The backup lacks keys in", range);
    Child restore = sandbox.run("restore", "backups", "--data", "partial");
    assertThat(restore.exitCode()).as(restore.err()).isOne();
    assertThat(restore.out()).contains("The new store lacks keys in", range);

    runbooks.run("If the backup lacks keys", 0).succeeds();
    runbooks.variables.put("OLD", sandbox.serve("--data", "old").address());
    runbooks.variables.put("RANGE", range);
    runbooks.run("If the backup lacks keys", 1).succeeds();
    awaitStatus(server, NO_PROBLEM);
    server.stop();
    assertNothingIsLostIn("data");
  }

  @Test
  void aDcIsLostUnderARunningTc() {
    Child dc = pair.startDc();
    Child tc = follow(pair.startTc());
    write(tc, "first");
    backUp(tc);
    write(tc, "later");
    dc.kill();
    runbooks.variables.put("DC", pair.startDc("--data", "empty").address());
    awaitStatus(tc, "is empty");

    runbooks.run("A DC is lost").succeeds();
    write(tc, "last");
    tc.kill();
    try (Store store = pair.startTc().connect()) {
      assertNothingIsLostIn(store);
    }
  }

  @Test
  void aDcIsAwayThenDrainedAndItsSuccessorIsLostWithoutABackup() {
    pair.startDc();
    Child second = startDc("second", Sandbox.freeAddress());
    Child tc = follow(pair.startTc());
    write(tc, "first");
    write(tc, "later");
    runbooks.variables.put("DC", second.address());
    sandbox
        .run(runbooks.variables, "layout", "move", "--start", "h", "--to", second.address())
        .succeeds();

    second.kill();
    write(tc, "last");
    awaitStatus(tc, second.address());
    assertThat(runbooks.run("A DC is away or slow", 0).succeeds()).contains("away");
    startDc("second", second.address());
    awaitStatus(tc, NO_PROBLEM);
    Child third = startDc("third", Sandbox.freeAddress());
    runbooks.variables.put("NEW", third.address());
    runbooks.run("A DC is away or slow", 1).succeeds();
    try (Store store = tc.connect()) {
      assertNothingIsLostIn(store);
    }
    assertThat(sandbox.run(runbooks.variables, "layout", "list").succeeds())
        .doesNotContain(second.address());

    sandbox
        .run(runbooks.variables, "layout", "move", "--end", "h", "--to", pair.dcAddress)
        .succeeds();
    sandbox
        .run(runbooks.variables, "layout", "move", "--start", "h", "--to", third.address())
        .succeeds();
    third.kill();
    awaitStatus(tc, third.address());
    runbooks.variables.put("RANGE", "--start h");
    runbooks.run("If nothing has the keys").succeeds();
    acknowledged.keySet().removeIf(key -> key.compareTo("h") >= 0);
    write(tc, "new");
    awaitStatus(tc, NO_PROBLEM);
    try (Store store = tc.connect()) {
      assertNothingIsLostIn(store);
    }
  }

  @Test
  void theDcOfAKilledServerIsLost() throws IOException {
    Child server = serveBackedUpData();
    write(server, "later");
    server.kill();
    Files.move(folder.resolve("data/dc"), folder.resolve("gone"));
    Map<Path, String> before = Fixtures.filesUnder(folder.resolve("data"));

    rebuild();
    assertThat(Fixtures.filesUnder(folder.resolve("data"))).isEqualTo(before);
  }

  @Test
  void theRedoLogIsDamaged() throws IOException {
    Child server = serveBackedUpData();
    write(server, "later");
    damage("data/tc", value("later", 0));
    assertThat(runbooks.run("A page is damaged", 1).failsWith(3)).contains("is damaged");

    runbooks.run("The redo log is damaged").succeeds();
    assertNothingIsLostIn("rebuilt");
  }

  @Test
  void aWriteFails() throws IOException {
    List<String> command =
        Sandbox.java(Main.class.getName(), "serve", "--data", "data", "--listen", Sandbox.ANY_PORT);
    command.addAll(List.of("--compression", "off")); // The files must outgrow the limit.
    command.addAll(0, List.of("bash", "-c", "ulimit -f 3000; exec \"$@\"", "limited"));
    Child server = sandbox.start(Map.of(), command);
    ClientOptions hasty = ClientOptions.defaults().withTimeout(Duration.ofSeconds(5));
    try (Store store = NoticeDbClient.connect(server.address(), hasty)) {
      assertThatThrownBy(
          () -> {
            for (int i = 0; i < 100; i++) {
              write(store, "round" + i);
            }
          });
    }
    server.kill();
    assertThat(server.err()).contains("check the disk");
    assertThat(acknowledged).isNotEmpty();

    moveToASoundDisk();
  }

  @Test
  void aDiskHangs() throws IOException {
    Disk disk = new Disk(folder.resolve("disk"));
    Child server =
        sandbox.noticedb(
            Map.of("JDK_JAVA_OPTIONS", disk.javaOption(), "NOTICEDB_LISTEN", Sandbox.ANY_PORT),
            "serve",
            "--data",
            "data",
            "--metrics-listen",
            Sandbox.ANY_PORT);
    write(server, "first");
    disk.hang();
    CompletableFuture<Void> waiting = CompletableFuture.runAsync(() -> write(server, "later"));

    awaitStatus(server, "data/tc has not answered");
    assertThat(server.metric("server_alarms_disk_stalled")).isOne();
    assertThat(probe(server, "/readyz")).isEqualTo(503);
    assertThat(probe(server, "/livez")).isEqualTo(200);
    disk.heal();
    waiting.join();
    awaitStatus(server, NO_PROBLEM);

    server.kill();
    moveToASoundDisk();
  }

  @Test
  void aDiskIsFull() {
    AtomicBoolean full = new AtomicBoolean();
    MetricRegistry metrics = new MetricRegistry();
    try (DataEngine dc =
            DataEngine.open(
                disk("data/dc", full), DcOptions.defaults(), metrics, FailPoints.none());
        TransactionComponent tc =
            TransactionComponent.open(
                disk("data/tc", full), dc, TcOptions.defaults(), metrics, FailPoints.none());
        StoreServer server =
            new StoreServer(
                Endpoint.open(Address.parse(Sandbox.ANY_PORT)),
                tc,
                ReadBarrier.ALONE,
                ServerLimits.byDefault(),
                "serve",
                Map::of)) {
      runbooks.variables.put("NOTICEDB_SERVER", server.address().toString());
      write(tc, "old");
      write(tc, "new");
      full.set(true);
      Trio.patiently()
          .until(
              () -> tc.alarms().stream().anyMatch(alarm -> alarm.kind() == Alarm.Kind.DISK_SHORT));
      assertFails(Reason.DISK_FULL, () -> tc.put("k", "v"));

      runbooks.run("A disk is full").succeeds();
      assertThat(tc.scan(Scan.of(KeyRange.prefix("old/"))).toList()).isEmpty();
      full.set(false);
      Trio.patiently().until(() -> server.alarms().isEmpty());
      sandbox.run(runbooks.variables, "import", "archive.jsonl").succeeds();
      assertNothingIsLostIn(tc);
    }
  }

  @Test
  void goingBackToAnOlderRelease() {
    write(follow(sandbox.serve("--data", "data")), "first");

    runbooks.run("Going back to an older release", 0).succeeds();
    Child older = follow(sandbox.serve("--data", "empty"));
    runbooks.run("Going back to an older release", 1).succeeds();
    older.stop();
    assertNothingIsLostIn("empty");
  }

  @Test
  void aReplicaRebuildsItsLostDcAndIsThenReplaced() throws IOException {
    Trio trio = new Trio(sandbox);
    Child dc = sandbox.noticedb("dc", "--data", "data/dc", "--listen", trio.address("dc"));
    String[] flags = {"--data", "data/tc", "--dc", trio.address("dc")};
    trio.startTc("a", flags);
    trio.start("b");
    trio.start("c");
    Trio.NAMES.forEach(name -> trio.child(name).ready());
    Trio.NAMES.forEach(trio::awaitReady);
    runbooks.variables.put("NOTICEDB_SERVER", trio.addresses());
    sandbox.run(runbooks.variables, "group", "lead", "a").succeeds();
    try (Store store = trio.connect()) {
      write(store, "first");
      dc.kill();
      dc = sandbox.noticedb("dc", "--data", "empty", "--listen", trio.address("dc"));
      Child a = trio.child("a");
      Trio.patiently().until(() -> a.err().contains("Finished the rebuild"));
      write(store, "later");
    }
    sandbox.run(runbooks.variables, "group", "lead", "a").succeeds();
    try (Store store = trio.child("a").connect()) {
      assertNothingIsLostIn(store);
    }

    runbooks.run("A replica that cannot go on", 0).succeeds();
    trio.stop("a");
    dc.kill();
    runbooks.run("A replica that cannot go on", 1).succeeds();
    sandbox.noticedb("dc", "--data", "data/dc", "--listen", trio.address("dc"));
    trio.startTc("a", flags);
    trio.awaitReady("a");
    sandbox.run(runbooks.variables, "group", "lead", "a").succeeds();
    try (Store store = trio.child("a").connect()) {
      assertNothingIsLostIn(store);
    }
  }

  @Test
  void aReplicaFindsItsDamagedPageAndMendsItUnasked() throws IOException {
    Trio trio = new Trio(sandbox, "--compression", "off").startAll();
    runbooks.variables.put("NOTICEDB_SERVER", trio.addresses());
    sandbox.run(runbooks.variables, "group", "lead", "a").succeeds();
    write(trio.child("a"), "first");
    trio.stop("a");
    damage("a/dc", value("first", KEYS / 2));

    Child a = trio.start("a");
    Trio.patiently().until(() -> a.err().contains("Finished the rebuild"));
    trio.awaitReady("a");

    sandbox.run(runbooks.variables, "group", "lead", "a").succeeds();
    try (Store store = trio.child("a").connect()) {
      assertNothingIsLostIn(store);
    }
  }

  private Child startDc(String data, String address) {
    return sandbox.noticedb("dc", "--data", data, "--listen", address);
  }

  private Child follow(Child server) {
    runbooks.variables.put("NOTICEDB_SERVER", server.address());
    return server;
  }

  /** Uncompressed, so that {@link #damage} can find a value. */
  private Child serveBackedUpData(String... flags) {
    Child server =
        sandbox.serve(
            Stream.concat(Stream.of("--data", "data", "--compression", "off"), Stream.of(flags))
                .toArray(String[]::new));
    write(follow(server), "first");
    backUp(server);
    return server;
  }

  private void backUp(Child server) {
    sandbox.run("backup", "backups", "--server", server.address()).succeeds();
  }

  private void write(Child server, String round) {
    try (Store store = server.connect()) {
      write(store, round);
    }
  }

  /** One commit, of enough keys for several pages. */
  private void write(Store store, String round) {
    Map<String, String> records = new TreeMap<>();
    Commit commit = Commit.of();
    for (int i = 0; i < KEYS; i++) {
      records.put("%s/%04d".formatted(round, i), value(round, i));
    }
    records.forEach((key, value) -> commit.put(bytes(key), bytes(value)));
    store.commit(commit);
    acknowledged.putAll(records);
  }

  private static String value(String round, int index) {
    return "<%s %s>".formatted(round, index) + ".".repeat(300);
  }

  /** Flips a bit wherever a component has stored a value. */
  private void damage(String component, String value) throws IOException {
    int flips = 0;
    try (Stream<Path> files = Files.list(folder.resolve(component))) {
      for (Path log : files.filter(file -> file.toString().endsWith(".log")).toList()) {
        String content = Files.readString(log, ISO_8859_1);
        try (RandomAccessFile file = new RandomAccessFile(log.toFile(), "rw")) {
          for (int at = -1; (at = content.indexOf(value, at + 1)) >= 0; flips++) {
            file.seek(at);
            file.write(value.charAt(0) ^ 1);
          }
        }
      }
    }
    assertThat(flips).isPositive();
  }

  /** Reads the damaged page, and returns what the status command then says. */
  private String meetTheDamage(Child server) {
    try (Store store = server.connect()) {
      assertFails(Reason.DAMAGED, () -> store.scan(Scan.all()).toList());
    }
    awaitStatus(server, "damaged");
    Child status = sandbox.run("status", "--server", server.address());
    assertThat(status.exitCode()).isOne();
    return status.out();
  }

  /** Waits for a problem with this text, or for {@link #NO_PROBLEM}. */
  private static void awaitStatus(Child server, String text) {
    try (NoticeDbClient client = server.connect()) {
      Trio.patiently()
          .untilAsserted(
              () ->
                  assertThat(Objects.toString(client.status().problem(), NO_PROBLEM))
                      .contains(text));
    }
  }

  private static int probe(Child server, String path) throws IOException {
    var http = (HttpURLConnection) server.metricsUri().resolve(path).toURL().openConnection();
    try {
      return http.getResponseCode();
    } finally {
      http.disconnect();
    }
  }

  /** A real directory that says, on demand, that its disk has no room. */
  private Directory disk(String name, AtomicBoolean full) {
    Directory real = DiskDirectory.at(folder.resolve(name));
    return (Directory)
        Proxy.newProxyInstance(
            Directory.class.getClassLoader(),
            new Class<?>[] {Directory.class},
            (proxy, method, arguments) -> {
              try {
                return full.get() && method.getName().equals("usableBytes")
                    ? 0L
                    : method.invoke(real, arguments);
              } catch (InvocationTargetException e) {
                throw e.getCause();
              }
            });
  }

  private void rebuild() {
    runbooks.run("Rebuilding a store").succeeds();
    assertNothingIsLostIn("rebuilt");
  }

  /** A commit that got no answer may be there too. */
  private void moveToASoundDisk() throws IOException {
    Files.createDirectory(folder.resolve("sound-disk"));
    runbooks.run("A disk fails or hangs").succeeds();
    try (Store store = NoticeDb.open(folder.resolve("sound-disk/data"))) {
      assertThat(recordsOf(store)).containsAllEntriesOf(acknowledged);
    }
  }

  private void assertNothingIsLostIn(String data) {
    try (Store store = NoticeDb.open(folder.resolve(data))) {
      assertNothingIsLostIn(store);
    }
  }

  private void assertNothingIsLostIn(Store store) {
    assertThat(recordsOf(store)).isEqualTo(acknowledged);
  }

  private static Map<String, String> recordsOf(Store store) {
    Map<String, String> records = new TreeMap<>();
    store.scan(Scan.all()).forEachRemaining(it -> records.put(it.keyText(), it.valueText()));
    return records;
  }
}

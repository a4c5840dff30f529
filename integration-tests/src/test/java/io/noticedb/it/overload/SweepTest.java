package io.noticedb.it.overload;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Store;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Pair;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.harness.Trio;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * Runs the {@link Sweep} through each way of deploying a store, with little heap and few file
 * descriptors. Every process dies on running out of heap, and so fails the test.
 */
@Tag("slow")
@Timeout(1800)
class SweepTest {
  private static final long SEED = Long.getLong("sweep.seed", 1);
  private static final int HEAP_MIB = Integer.getInteger("sweep.heap", 128);

  /** What the manual asks a replica's heap to have besides. */
  private static final int REPLICA_MIB = 128;

  /** The jars that only tests use take about a quarter of these. */
  private static final int OPEN_FILES = 176;

  @TempDir Path folder;
  private Sandbox sandbox;

  @AfterEach
  void closeSandbox() {
    sandbox.close();
  }

  @Test
  void aServerAndEveryCommandThatMovesData() {
    confine(HEAP_MIB);
    Child server = sandbox.serve("--data", "store");
    call(server, "backup", "backups");
    Child watch =
        sandbox.noticedb("watch", "--prefix", Sweep.LAST_PREFIX, "--server", server.address());
    long digest = with(server, this::sweep);
    watch.terminate();
    assertThat(watch.err()).doesNotContain("OutOfMemory");
    call(server, "backup", "backups");
    server.kill();

    server = sandbox.serve("--data", "store");
    assertThat(with(server, Sweep::digestOf)).isEqualTo(digest);
    call(server, "backup", "backups", "--full");
    call(server, "scan");
    call(server, "export", "all.jsonl");
    with(server, store -> store.deleteRange(KeyRange.all()));
    call(server, "import", "all.jsonl");
    assertThat(with(server, Sweep::digestOf)).isEqualTo(digest);
    server.stop();

    sandbox.noticedb("inspect", "--data", "store").succeeds();
    sandbox.noticedb("verify", "--data", "store").succeeds();
    sandbox.noticedb("verify", "--data", "backups").succeeds();
    sandbox.noticedb("restore", "backups", "--data", "restored").succeeds();
    assertThat(with(sandbox.serve("--data", "restored"), Sweep::digestOf)).isEqualTo(digest);
  }

  @Test
  void aTcAndADc() {
    confine(HEAP_MIB);
    Pair pair = new Pair(sandbox);
    Child dc = pair.startDc();
    Child tc = pair.startTc();
    long digest = with(tc, this::sweep);
    assertThat(with(tc, Sweep::digestOf)).as(dc.err()).isEqualTo(digest);
    dc.kill();
    tc.kill();

    dc = pair.startDc();
    tc = pair.startTc();
    assertThat(with(tc, Sweep::digestOf)).isEqualTo(digest);
    tc.stop();
    dc.stop();
  }

  @Test
  void aGroup() {
    confine(HEAP_MIB + REPLICA_MIB);
    Trio trio = new Trio(sandbox, "--memory", HEAP_MIB / 2 + "MiB").startAll();
    String absent = trio.followers().get(0);
    trio.kill(absent);
    long digest;
    try (Store store = trio.connect()) {
      digest = sweep(store);
    }
    trio.start(absent);
    trio.awaitReady(absent);
    String leader = trio.leader();
    trio.kill(leader);
    trio.start(leader);
    try (Store store = trio.connect()) {
      assertThat(Sweep.digestOf(store)).isEqualTo(digest);
    }
    trio.awaitReady(leader);
    Trio.NAMES.forEach(trio::stop);
  }

  @Test
  void embedded() {
    confine(HEAP_MIB);
    String digest = runEmbedded(Sweep.class.getName(), "store", String.valueOf(SEED));

    assertThat(runEmbedded(Sweep.class.getName(), "store")).isEqualTo(digest).isNotEqualTo("0\n");
  }

  private void confine(int heapMib) {
    System.out.printf("Sweeping with -Dsweep.seed=%s -Dsweep.heap=%s%n", SEED, HEAP_MIB);
    sandbox =
        new Sandbox(
            folder,
            java ->
                Stream.concat(
                        Stream.of("sh", "-c", "ulimit -n " + OPEN_FILES + " && exec \"$@\"", "sh"),
                        SmallHeap.confine(java, heapMib).stream())
                    .toList());
  }

  private String runEmbedded(String... arguments) {
    List<String> java = Sandbox.java(arguments);
    java.add(1, "-Dsweep.thorough=" + Boolean.getBoolean("sweep.thorough"));
    return sandbox.start(Map.of(), java).succeeds();
  }

  private long sweep(Store store) {
    return new Sweep(store, SEED, (long) HEAP_MIB << 20).run();
  }

  private static long with(Child server, ToLongFunction<Store> use) {
    try (Store store = server.connect()) {
      return use.applyAsLong(store);
    } catch (RuntimeException e) {
      throw new AssertionError(server.out() + server.err(), e);
    }
  }

  private void call(Child server, String... command) {
    Child client = sandbox.noticedb(Map.of("NOTICEDB_SERVER", server.address()), command);
    assertThat(client.exitCode()).as(client.err() + server.err()).isZero();
  }
}

package io.noticedb.it.release;

import static io.noticedb.it.harness.Fixtures.bytes;
import static io.noticedb.it.release.Build.CURRENT;
import static io.noticedb.it.release.Build.RELEASED;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Store;
import io.noticedb.api.Watch;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.harness.Watching;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Opens the stores and the backups that the release wrote, and upgrades one that runs. */
@NeedsRelease
class ReleasedStoreTest extends ProcessTest {
  @ParameterizedTest(name = "TC and DC apart: {0}, killed: {1}")
  @CsvSource({"false, false", "false, true", "true, false", "true, true"})
  void aStoreOpensWholeAndGoesOn(boolean apart, boolean killed) throws Exception {
    List<Child> servers = start(RELEASED, apart);
    write(servers.get(0), 1);
    if (killed) {
      // A stop makes a checkpoint, so the kill leaves data both before and after one.
      servers.forEach(Child::stop);
      servers = start(RELEASED, apart);
    }
    List<Entry> stored = write(servers.get(0), 2);
    servers.forEach(killed ? Child::kill : Child::stop);

    assertThat(CURRENT.run(sandbox, "verify --data store").succeeds()).endsWith("Sound.\n");
    servers = start(CURRENT, apart);
    try (Store store = Release.connect(servers.get(0).address())) {
      long last = store.getEntry(bytes("rounds")).version();
      assertThat(Records.addOnce(store, 2)).as("a repeated commit").isEqualTo(last);
      Records.assertHolds(store, stored);
      try (Watch watch = store.watch(KeyRange.all(), last - 1)) {
        Watching.assertNext(watch, last, "rounds=2");
        Watching.assertNext(watch, store.put("upgraded", "yes"), "upgraded=yes");
      }
    }

    // Now the files of both builds lie side by side.
    stored = write(servers.get(0), 3);
    servers.forEach(killed ? Child::kill : Child::stop);
    assertHolds(start(CURRENT, apart).get(0), stored);
  }

  @ParameterizedTest
  @ValueSource(strings = {"dc0 dc1 tc", "tc dc0 dc1"})
  void aRollingUpgradeFailsNoRunAndLosesNoCommit(String order) throws Exception {
    String tc = Sandbox.freeAddress();
    String dc0 = Sandbox.freeAddress();
    String dc1 = Sandbox.freeAddress();
    Map<String, String> lines =
        Map.of(
            "tc", "tc --data tc --listen %s --dc %s --dc n=%s".formatted(tc, dc0, dc1),
            "dc0", "dc --data dc0 --listen " + dc0,
            "dc1", "dc --data dc1 --listen " + dc1);
    Map<String, Child> servers = new HashMap<>();
    lines.forEach((name, line) -> servers.put(name, RELEASED.run(sandbox, line)));
    servers.values().forEach(Child::ready);

    try (Transfers transfers = new Transfers(tc)) {
      transfers.awaitRound();
      for (String name : order.split(" ", -1)) {
        servers.get(name).stop();
        // The deployment files turn on the history, which a released DC cannot keep.
        String added = name.equals("tc") ? " --history 1h" : "";
        CURRENT.run(sandbox, lines.get(name) + added).ready();
        transfers.awaitRound();
      }
      transfers.stop();
      transfers.assertStored();
    }
  }

  @Test
  void aBackupRestoresAndTakesIncrements() throws Exception {
    Child server = start(RELEASED, false).get(0);
    write(server, 1);
    assertThat(backUp(RELEASED, server)).contains("(full)");
    List<Entry> stored = write(server, 2);
    assertThat(backUp(RELEASED, server)).contains("incremental");
    server.stop();
    assertRestores("first", stored);

    server = start(CURRENT, false).get(0);
    write(server, 3);
    assertThat(backUp(RELEASED, server)).contains("incremental");
    stored = write(server, 4);
    assertThat(backUp(CURRENT, server)).contains("incremental");
    assertRestores("second", stored);
  }

  /** The server that clients call comes first. */
  private List<Child> start(Build build, boolean apart) {
    if (!apart) {
      return List.of(build.listen(sandbox, "serve --data store"));
    }
    Child dc = build.listen(sandbox, "dc --data store/dc");
    return List.of(build.listen(sandbox, "tc --data store/tc --dc " + dc.address()), dc);
  }

  private String backUp(Build build, Child server) {
    return build.run(sandbox, "backup saved --server " + server.address()).succeeds();
  }

  private void assertRestores(String data, List<Entry> expected) throws Exception {
    CURRENT.run(sandbox, "restore saved --data " + data).succeeds();
    assertHolds(CURRENT.listen(sandbox, "serve --data " + data), expected);
  }

  /** Returns all that the store then holds. */
  private static List<Entry> write(Child server, int round) throws Exception {
    try (Store store = Release.connect(server.address())) {
      Records.write(store, round);
      return Records.read(store);
    }
  }

  private static void assertHolds(Child server, List<Entry> expected) throws Exception {
    try (Store store = Release.connect(server.address())) {
      Records.assertHolds(store, expected);
    }
  }
}

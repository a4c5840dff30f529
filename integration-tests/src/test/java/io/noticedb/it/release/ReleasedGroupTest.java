package io.noticedb.it.release;

import static io.noticedb.it.harness.Fixtures.bytes;
import static io.noticedb.it.harness.Trio.NAMES;
import static io.noticedb.it.harness.Trio.patiently;
import static io.noticedb.it.release.Build.CURRENT;
import static io.noticedb.it.release.Build.RELEASED;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Entry;
import io.noticedb.api.Store;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.client.ServerStatus;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Trio;
import io.noticedb.torture.cluster.Folders;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Upgrades a group that the release founded. */
@NeedsRelease
class ReleasedGroupTest extends ProcessTest {
  private final Map<String, Child> replicas = new HashMap<>();

  /** Gives the addresses alone, since it starts only the current build. */
  private Trio trio;

  @BeforeEach
  void found() {
    trio = new Trio(sandbox);
    startAll(RELEASED);
  }

  @Test
  void itsDirectoriesOpenWhole() throws Exception {
    try (Store store = Release.connect(trio.addresses())) {
      Records.write(store, 1);
      replicas.get("a").stop();
      Records.write(store, 2);
      List<Entry> stored = Records.read(store);
      replicas.get("b").kill();
      replicas.get("c").kill();

      startAll(CURRENT);

      for (String name : NAMES) {
        lead(name);
        Records.assertHolds(store, stored);
      }
      Records.write(store, 3);
      assertThat(store.get("rounds")).isEqualTo("3");
    }
  }

  @Test
  void aRollingUpgradeFailsNoRunAndLosesNoCommit() throws Exception {
    try (Transfers transfers = new Transfers(trio.addresses())) {
      // Each build leads a majority of the other.
      upgrade("a", transfers);
      lead("a");
      transfers.awaitRound();
      upgrade("b", transfers);
      lead("c");
      transfers.awaitRound();
      seed("b", "c");
      upgrade("c", transfers);
      transfers.stop();

      for (String name : NAMES) {
        lead(name);
        transfers.assertStored();
      }
    }
  }

  private void upgrade(String name, Transfers transfers) {
    replicas.get(name).stop();
    transfers.awaitRound();
    start(CURRENT, name);
    awaitReady(name);
  }

  /** Starts a replica empty, once the leader's log has lost its beginning. */
  private void seed(String name, String leader) throws Exception {
    try (Store store = Release.connect(trio.addresses())) {
      byte[] value = new byte[256 << 10];
      new Random(1).nextBytes(value);
      for (int i = 0; i < 48; i++) {
        store.put(bytes("ballast"), value);
      }
    }
    patiently().until(() -> status(leader).metrics().get("group.log.first-index") > 0);
    replicas.get(name).stop();
    Folders.delete(folder.resolve(name));
    start(CURRENT, name);
    awaitReady(name);
    assertThat(status(name).metrics().get("group.seeds")).isPositive();
  }

  private void startAll(Build build) {
    NAMES.forEach(name -> start(build, name));
    NAMES.forEach(this::awaitReady);
  }

  private void start(Build build, String name) {
    String line = "serve --node %s --data %s --listen %s --peers %s --catch-up-size 1MiB";
    replicas.put(
        name, build.run(sandbox, line.formatted(name, name, trio.address(name), trio.peers(name))));
  }

  private void awaitReady(String name) {
    patiently()
        .untilAsserted(
            () -> assertThat(status(name).problem()).as(replicas.get(name).err()).isNull());
  }

  /** A hand-over is refused while its target still catches up. */
  private void lead(String name) {
    String line = "group lead %s --server %s".formatted(name, trio.addresses());
    patiently()
        .untilAsserted(
            () -> {
              RELEASED.run(sandbox, line).succeeds();
              assertThat(status(name).metrics()).containsEntry("group.leader", 1L);
            });
  }

  private ServerStatus status(String name) {
    try (NoticeDbClient client = replicas.get(name).connect()) {
      return client.status();
    }
  }
}

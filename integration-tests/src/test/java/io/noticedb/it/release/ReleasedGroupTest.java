package io.noticedb.it.release;

import static io.noticedb.it.harness.Fixtures.bytes;
import static io.noticedb.it.harness.Trio.NAMES;
import static io.noticedb.it.harness.Trio.patiently;
import static io.noticedb.it.release.Build.CURRENT;
import static io.noticedb.it.release.Build.RELEASED;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Commit;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.client.ServerStatus;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Trio;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Upgrades a group that the release founded. */
@NeedsRelease
class ReleasedGroupTest extends ProcessTest {
  private final Map<String, Child> replicas = new HashMap<>();
  private final Map<String, Long> acknowledged = new ConcurrentHashMap<>();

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
  void aRollingUpgradeUnderWritesLosesNoCommit() throws Exception {
    try (Store store = Release.connect(trio.addresses())) {
      AtomicBoolean done = new AtomicBoolean();
      CompletableFuture<Void> writer = CompletableFuture.runAsync(() -> write(store, done));
      try {
        // Each build leads a majority of the other.
        upgrade("a", writer);
        lead("a");
        awaitCommits(writer);
        upgrade("b", writer);
        lead("c");
        awaitCommits(writer);
        upgrade("c", writer);
      } finally {
        done.set(true);
      }
      writer.get();

      for (String name : NAMES) {
        lead(name);
        Map<String, Long> found =
            store.scan(Scan.of(KeyRange.prefix("commit/"))).toList().stream()
                .collect(Collectors.toMap(Entry::keyText, Entry::version));
        assertThat(
                acknowledged.keySet().stream()
                    .filter(key -> !acknowledged.get(key).equals(found.get(key))))
            .as("commits that %s lacks", name)
            .isEmpty();
        assertThat(store.get("count")).isEqualTo(Integer.toString(acknowledged.size()));
      }
    }
  }

  /** No commit may fail: the client repeats it at the next leader, where it applies once. */
  private void write(Store store, AtomicBoolean done) {
    while (!done.get()) {
      String key = "commit/" + acknowledged.size();
      acknowledged.put(
          key, store.commit(Commit.of().put(bytes(key), bytes("v")).add(bytes("count"), 1)));
    }
  }

  private void awaitCommits(CompletableFuture<Void> writer) {
    int before = acknowledged.size();
    patiently().until(() -> writer.isDone() || acknowledged.size() > before + 20);
    writer.getNow(null); // Throws what ended it.
  }

  private void upgrade(String name, CompletableFuture<Void> writer) {
    replicas.get(name).stop();
    awaitCommits(writer);
    start(CURRENT, name);
    awaitReady(name);
  }

  private void startAll(Build build) {
    NAMES.forEach(name -> start(build, name));
    NAMES.forEach(this::awaitReady);
  }

  private void start(Build build, String name) {
    String line = "serve --node %s --data %s --listen %s --peers %s";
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

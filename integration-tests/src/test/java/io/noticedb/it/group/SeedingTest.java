package io.noticedb.it.group;

import static io.noticedb.it.harness.Fixtures.bytes;
import static io.noticedb.it.harness.Trio.patiently;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.api.Commit;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Mutation;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.harness.Trio;
import io.noticedb.torture.cluster.Folders;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("group")
class SeedingTest {
  private static final Commit ONCE =
      Commit.of(new Mutation.Add(bytes("count"), 1)).withId(bytes("once"));

  @TempDir Path folder;
  private Sandbox sandbox;
  private Trio trio;
  private final Random random = new Random(7);

  @BeforeEach
  void prepare() {
    sandbox = new Sandbox(folder);
    trio = new Trio(sandbox, "--catch-up-size", "1MiB");
  }

  @AfterEach
  void killAll() {
    sandbox.close();
  }

  @Test
  void aWipedReplicaRejoinsAfterTheLogWasPurgedWithTheSameRecordsAndIds() throws IOException {
    trio.startAll();
    try (NoticeDbClient client = trio.connect()) {
      writeUntilPurged(client, "old/", 0);
      long version = client.commit(ONCE);
      client.commit(Commit.of(new Mutation.Put(bytes("lease"), bytes("v"), Duration.ofDays(1))));
      String wiped = trio.leader();
      trio.kill(wiped);
      Folders.delete(folder.resolve(wiped));
      trio.start(wiped);
      client.put(bytes("meanwhile"), bytes("v"));

      trio.awaitReady(wiped);
      assertThat(trio.metric(wiped, "group.seeds")).isPositive();
      assertAllHoldTheSame(client);
      lead(wiped);
      assertThat(client.commit(ONCE)).isEqualTo(version);
    }
    assertAllVerify();
  }

  @Test
  void aLongAbsentReplicaDropsWhatWasDeletedThoughItsSeedsAreCutShort() {
    trio.startAll();
    try (NoticeDbClient client = trio.connect()) {
      IntStream.range(0, 100).forEach(i -> client.put(bytes("early/" + i), bytes(i)));
      String absent = trio.followers().get(0);
      long last = client.put(bytes("kept"), bytes("v"));
      patiently().until(() -> trio.metric(absent, "tc.version.last") == last);
      trio.stop(absent);
      client.commit(Commit.of(new Mutation.DeleteRange(KeyRange.prefix(bytes("early/1")))));
      client.delete(bytes("early/2"));
      client.put(bytes("early/3"), bytes("changed"));
      writeUntilPurged(client, "late/", 125);

      for (String point : List.of("seed.part-loaded:5", "seed.before-switch")) {
        Child halted = trio.start(absent, "--fail-at", point);
        assertThat(halted.exitCode()).isNotZero();
        assertThat(halted.err()).contains("Halting at fail point");
        client.delete(bytes("early/" + point.length()));
        client.delete(bytes("late/" + point.length()));
      }
      assertThat(sandbox.run("group", "leave", "--data", absent).failsWith(3))
          .contains("only a part");
      trio.start(absent);
      trio.awaitReady(absent);
      assertAllHoldTheSame(client);
    }
    assertAllVerify();
  }

  @Test
  void aLeaderSeedsTheMemberWithoutWhichItHasNoMajority() {
    trio.startAll();
    try (NoticeDbClient client = trio.connect()) {
      String leader = trio.leader();
      String absent = trio.followers().get(0);
      String lost = trio.followers().get(1);
      trio.kill(absent);
      writeUntilPurged(client, "k", 25);
      trio.kill(lost);
      trio.kill(leader);
      trio.start(leader);
      trio.start(absent);
      client.put(bytes("after"), bytes("v"));
      assertThat(trio.metric(absent, "group.seeds")).isPositive();
      assertThat(client.scan(Scan.of(KeyRange.all()).keysOnly()).toList()).hasSize(49);
    }
  }

  @Test
  void aSingleStoreBecomesAGroupWithItsDataAndItsBackups() {
    Child single = sandbox.serve("--data", "c");
    long version;
    try (NoticeDbClient client = single.connect()) {
      version = client.commit(ONCE);
    }
    sandbox.run("backup", "backups", "--server", single.address()).succeeds();
    single.stop();

    trio.startAll();
    try (NoticeDbClient client = trio.connect()) {
      for (String name : List.of("a", "b")) {
        lead(name);
        assertThat(client.commit(ONCE)).isEqualTo(version);
        client.put(bytes(name), bytes("led"));
        sandbox.run("backup", "backups", "--server", trio.addresses()).succeeds();
      }
    }
    sandbox.run("restore", "backups", "--data", "restored").succeeds();
    try (NoticeDbClient restored = sandbox.serve("--data", "restored").connect()) {
      assertThat(Fixtures.texts(restored.scan(Scan.of(KeyRange.all()))))
          .containsExactly("a=led", "b=led", "count=1");
    }
  }

  @Test
  void twoEmptiedReplicasNeverServeAnEmptyStore() throws IOException {
    trio.startAll();
    try (NoticeDbClient client = trio.connect()) {
      client.put(bytes("k"), bytes("v"));
    }
    Trio.NAMES.forEach(trio::kill);
    for (String name : List.of("a", "b")) {
      Folders.delete(folder.resolve(name));
      trio.start(name).ready();
    }
    patiently()
        .until(() -> trio.status("a").problem().contains(trio.member("c") + " does not answer"));
    trio.start("c");
    patiently().until(() -> trio.status("a").problem().contains("take this replica in"));
    assertThat(Trio.NAMES).allMatch(name -> trio.metric(name, "group.leader") == 0);
  }

  /**
   * Writes until both running followers and the leader have dropped their entries up to an index.
   */
  private void writeUntilPurged(Store store, String prefix, long index) {
    List<String> running = new ArrayList<>(trio.followers());
    running.add(trio.leader());
    for (int i = 0; i < 48; i++) {
      byte[] value = new byte[256 << 10];
      random.nextBytes(value);
      store.put(bytes(prefix + i), value);
    }
    patiently()
        .until(
            () ->
                running.stream()
                    .allMatch(name -> trio.metric(name, "group.log.first-index") > index));
  }

  private void assertAllHoldTheSame(Store store) {
    List<Entry> expected = store.scan(Scan.of(KeyRange.all())).toList();
    assertThat(expected).hasSizeGreaterThan(40);
    for (String name : Trio.NAMES) {
      lead(name);
      assertThat(store.scan(Scan.of(KeyRange.all())).toList()).as(name).isEqualTo(expected);
    }
  }

  private void assertAllVerify() {
    Trio.NAMES.forEach(trio::stop);
    Trio.NAMES.forEach(name -> sandbox.run("verify", "--data", name).succeeds());
  }

  private void lead(String name) {
    patiently().until(() -> trio.metric(trio.leader(), "group.members.away") == 0);
    sandbox.run("group", "lead", name, "--server", trio.addresses()).succeeds();
    assertThat(trio.leader()).isEqualTo(name);
  }
}

package io.noticedb.it.group;

import static io.noticedb.it.harness.Trio.patiently;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.Store;
import io.noticedb.it.harness.LocalGroup;
import io.noticedb.proto.security.Credentials;
import io.noticedb.recovery.Alarm;
import io.noticedb.replication.GroupClient;
import io.noticedb.rpc.client.Servers;
import io.noticedb.tc.Replica;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.Stream;
import org.apache.ratis.server.raftlog.segmented.LogHold;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Three replicas in this process. */
class LocalGroupTest {
  @TempDir Path folder;
  private LocalGroup group;

  @BeforeEach
  void startGroup() {
    group = new LocalGroup(folder).startAll();
  }

  @AfterEach
  void stopGroup() {
    group.close();
  }

  @Test
  void theNextLeaderHasEveryCommitAndTheClientFindsIt() {
    try (Store store = group.connect()) {
      store.add("n", 1);
      String first = group.leader();
      group.replica(first).group().handOver();
      store.add("n", 1);
      assertThat(group.leader()).isNotEqualTo(first);
      assertThat(store.get("n")).isEqualTo("2");
    }
  }

  @Test
  @Tag("group")
  void aLeaderWhoseLogHangsIsReplacedAndSaysWhy() {
    String hung = group.leader();
    LocalGroup.Replica replica = group.replica(hung);
    try (Store store = group.connect()) {
      try (LogHold unused = group.holdLog(hung)) {
        store.add("n", 1);
        assertThat(group.leader()).isNotEqualTo(hung);
        assertThat(replica.problem()).contains("the group's log", "for its disk");
        assertThat(replica.server().whyNotReady()).isEqualTo("a disk does not answer");

        for (int round = 0; round < 3; round++) {
          String leader = group.leader();
          group.replica(leader).group().handOver();
          store.add("n", 1);
          assertThat(group.leader()).isNotEqualTo(hung);
        }
      }
      long version = store.put("healed", "yes");
      patiently().until(() -> replica.version() == version && replica.problem() == null);
      assertThat(store.get("n")).isEqualTo("4");
    }
  }

  @Test
  @Tag("group")
  void anOldCopyLosesItsVoteUntilItIsSeeded() throws IOException {
    String leader = group.leader();
    String witness = group.followers().get(0);
    String restored = group.followers().get(1);
    group.stop(restored);
    copy(folder.resolve(restored), folder.resolve("copy"));
    group.start(restored);
    group.awaitReady(restored);

    try (Store store = group.connect()) {
      long version = store.put("k", "acknowledged");
      patiently().until(() -> group.versionSeenBy(witness, restored) == version);
    }
    group.stop(restored);
    group.stop(leader);
    Files.move(folder.resolve(restored), folder.resolve("lost"));
    Files.move(folder.resolve("copy"), folder.resolve(restored));
    LocalGroup.Replica old = group.start(restored);
    patiently()
        .untilAsserted(() -> assertThat(old.problem()).contains("log is gone from this replica"));
    assertThat(group.replica(witness).gauge("group.leader")).isZero();

    group.start(leader);
    group.awaitReady(restored);
    assertThat(old.metrics().counter("group.seeds").getCount()).isPositive();
    group.stop(leader);
    try (Store store = group.connect()) {
      assertThat(store.get("k")).isEqualTo("acknowledged");
    }
  }

  @Test
  @Tag("group")
  void aReplicaThatHasJustJoinedCanBeMadeTheLeader() throws IOException {
    String leaderAddress = group.replica(group.leader()).server().address().toString();
    String joining = group.followers().get(0);
    group.stop(joining);
    Files.move(folder.resolve(joining), folder.resolve("lost"));
    LocalGroup.Replica joined = group.start(joining);
    // A slower poll would give the leader time to learn what the replica already claims.
    patiently()
        .pollInterval(Duration.ofMillis(2))
        .until(() -> joined.server().whyNotReady() == null);

    new GroupClient(Servers.parse(leaderAddress), Credentials.NONE).handOver(joining);

    assertThat(group.leader()).isEqualTo(joining);
  }

  @Test
  @Tag("group")
  void aStalledLeaderWithoutASuccessorTakesInAReplicaAndHandsOver() throws IOException {
    String leader = group.leader();
    String follower = group.followers().get(0);
    String joining = group.followers().get(1);
    group.stop(joining);
    Files.move(folder.resolve(joining), folder.resolve("lost"));
    stopCheckpoints(follower);
    // Once the leader has heard of a later commit, it also knows that the follower is stalled.
    try (Store store = group.connect()) {
      long version = store.put("k", "acknowledged");
      patiently().until(() -> group.versionSeenBy(leader, follower) == version);
    }
    stopCheckpoints(leader);

    LocalGroup.Replica joined = group.start(joining);

    patiently().until(() -> joined.gauge("group.leader") == 1);
    try (Store store = group.connect()) {
      assertThat(store.get("k")).isEqualTo("acknowledged");
    }
    assertThatThrownBy(() -> group.stop(leader)).hasMessageContaining("checkpoint");
    assertThatThrownBy(() -> group.stop(follower)).hasMessageContaining("checkpoint");
  }

  /** Puts a folder where the DC writes its next checkpoint, and has that checkpoint fail. */
  private void stopCheckpoints(String name) throws IOException {
    Files.createDirectory(folder.resolve(name).resolve("dc/checkpoint.new"));
    Replica replica = group.replica(name).store().transactionComponent().replica();
    try (Store store = group.connect()) {
      store.put("unsaved", name);
    }
    patiently()
        .until(
            () -> {
              replica.askForCheckpoint();
              return replica.alarms().stream()
                  .anyMatch(alarm -> alarm.kind() == Alarm.Kind.CHECKPOINTS_STOPPED);
            });
  }

  private static void copy(Path from, Path to) throws IOException {
    try (Stream<Path> paths = Files.walk(from)) {
      for (Path path : paths.toList()) {
        Files.copy(path, to.resolve(from.relativize(path)));
      }
    }
  }
}

package io.noticedb.it.group;

import static io.noticedb.it.harness.Fixtures.bytes;
import static io.noticedb.it.harness.Fixtures.text;
import static io.noticedb.it.harness.Trio.patiently;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.noticedb.api.Commit;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Mutation;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.UnavailableException;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.harness.Trio;
import io.noticedb.proto.Errors;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.client.Connection;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("group")
class ReplicationTest {
  @TempDir Path folder;
  private Sandbox sandbox;
  private Trio trio;

  @BeforeEach
  void startGroup() {
    sandbox = new Sandbox(folder);
    trio = new Trio(sandbox).startAll();
  }

  @AfterEach
  void killAll() {
    sandbox.close();
  }

  @Test
  void readsAddNothingToTheGroupsLog() {
    Path log = folder.resolve(trio.leader()).resolve("tc/raft");
    try (NoticeDbClient client = trio.connect()) {
      long empty = checksumOf(log);
      client.put(bytes("k"), bytes("v"));
      patiently().until(() -> checksumOf(log) != empty);
      patiently() // A roll call among cold JVMs may take too long, and give way to an entry.
          .until(
              () -> {
                long before = checksumOf(log);
                for (int i = 0; i < 20; i++) {
                  assertThat(text(client.get(bytes("k")))).isEqualTo("v");
                }
                return checksumOf(log) == before;
              });
    }
  }

  private static long checksumOf(Path log) {
    CRC32C checksum = new CRC32C();
    try (Stream<Path> files = Files.walk(log)) {
      for (Path file : files.filter(it -> it.toString().contains("log_inprogress")).toList()) {
        checksum.update(Files.readAllBytes(file));
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return checksum.getValue();
  }

  @Test
  void onlyTheLeaderOfAMajorityServes() {
    String leader = trio.leader();
    List<String> followers = trio.followers();
    assertThat(plainGet(followers.get(0)).leader()).isEqualTo(trio.address(leader));
    assertThat(sandbox.run("status", "--server", trio.address(leader)).succeeds())
        .containsPattern("Group +leader, term \\d+, 3 members, 0 away");

    try (NoticeDbClient client = trio.connect()) {
      client.put(bytes("k"), bytes("v"));
      followers.forEach(trio::kill);
      assertThat(plainGet(leader).leader()).as("even before it has noticed").isNull();
      assertThat(trio.status(leader).problem()).contains("no leader");

      trio.start(followers.get(1));
      assertThat(text(client.get(bytes("k")))).isEqualTo("v");
    }
  }

  @Test
  void aCommitOfManyEntriesAndItsIdSurviveTheLossOfEveryProcess() {
    byte[] value = new byte[1 << 20];
    new Random(1).nextBytes(value);
    Commit once = Commit.of(new Mutation.Add(bytes("count"), 1)).withId(bytes("once"));
    try (NoticeDbClient client = trio.connect()) {
      long version = client.commit(once);
      client.run(tx -> IntStream.range(0, 20).forEach(i -> tx.put(bytes("large/" + i), value)));

      String leader = trio.leader();
      List<String> followers = trio.followers();
      Trio.NAMES.forEach(trio::kill);
      followers.forEach(trio::start);

      assertThat(trio.leader()).isNotEqualTo(leader);
      assertThat(client.commit(once)).isEqualTo(version);
      assertThat(text(client.get(bytes("count")))).isEqualTo("1");
      assertThat(client.scan(Scan.of(KeyRange.prefix(bytes("large/")))).toList())
          .hasSize(20)
          .allMatch(entry -> Arrays.equals(entry.value(), value));
    }
  }

  @Test
  void membersAreAddedAndRemovedWhileTheStoreServes() {
    try (NoticeDbClient client = trio.connect()) {
      client.put(bytes("k"), bytes("v"));
      trio.start("d");
      patiently().until(() -> trio.status("d").problem().contains("group add " + trio.member("d")));

      group("add", trio.member("d")).succeeds();
      patiently().until(() -> group("list").succeeds().matches("(?s).*\nd +following .*"));
      assertThat(group("lead", "d").succeeds()).containsPattern("\nd +leading ");
      assertThat(text(client.get(bytes("k")))).isEqualTo("v");

      assertThat(group("add", "d=127.0.0.1:1").failsWith(3)).contains("shares its name");
      assertThat(group("remove", "x").failsWith(1)).contains("no member x");
      assertThat(group("lead", "x").failsWith(1)).contains("no member");

      group("remove", "d").succeeds();
      patiently()
          .until(() -> String.valueOf(trio.status("d").problem()).contains("no longer lists"));
      patiently()
          .until(
              () ->
                  Trio.NAMES.stream()
                      .anyMatch(name -> trio.child(name).err().contains("has no vote any more")));
      trio.stop("d");

      List<String> followers = trio.followers();
      trio.kill(followers.get(0));
      client.put(bytes("k"), bytes("two of three"));
      patiently().until(() -> trio.metric(trio.leader(), "group.members.away") == 1);
      assertThat(group("remove", followers.get(1)).failsWith(1)).contains("no majority");
    }
  }

  @Test
  void theLastReplicaCanLeaveItsGroupButNotJustIgnoreIt() {
    long version;
    try (NoticeDbClient client = trio.connect()) {
      version = client.put(bytes("k"), bytes("v"));
    }
    String last = trio.leader();
    List<String> others = trio.followers();
    others.forEach(trio::kill);
    trio.stop(last);
    assertThat(sandbox.serve("--data", last).failsWith(3)).contains("belongs to a replica");
    assertThat(trio.start(others.get(0), "--data", last).failsWith(3))
        .contains("that of the member " + last);

    sandbox.run("group", "leave", "--data", last).succeeds();
    try (NoticeDbClient alone = sandbox.serve("--data", last).connect()) {
      assertThat(text(alone.get(bytes("k")))).isEqualTo("v");
      assertThat(alone.put(bytes("k"), bytes("w"))).isGreaterThan(version + 1_000_000);
    }
  }

  private Child group(String... arguments) {
    List<String> all = new ArrayList<>(List.of("group"));
    Collections.addAll(all, arguments);
    return sandbox.run(Map.of("NOTICEDB_SERVER", trio.addresses()), all.toArray(String[]::new));
  }

  /** What a client that follows no leader is told. */
  private UnavailableException plainGet(String name) {
    try (Connection connection =
        new Connection(Address.parse(trio.address(name)), Credentials.NONE, 1 << 20)) {
      StatusRuntimeException refusal =
          catchThrowableOfType(
              StatusRuntimeException.class,
              () -> StoreGrpc.newBlockingStub(connection).get(GetRequest.getDefaultInstance()));
      assertThat(refusal.getStatus().getCode()).isEqualTo(Status.Code.UNAVAILABLE);
      assertThat(Errors.decode(refusal).reason()).isEqualTo(Reason.NOT_LEADER);
      return (UnavailableException) Errors.decode(refusal);
    }
  }
}

package io.noticedb.it.group;

import static io.grpc.Status.Code.INVALID_ARGUMENT;
import static io.grpc.Status.Code.UNAVAILABLE;
import static io.noticedb.it.harness.Fixtures.assertFails;
import static io.noticedb.it.harness.Stubs.assertStatus;
import static io.noticedb.it.harness.Trio.patiently;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import io.grpc.StatusRuntimeException;
import io.noticedb.api.Commit;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Mutation;
import io.noticedb.api.Reason;
import io.noticedb.api.Retry;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Text;
import io.noticedb.api.Transaction;
import io.noticedb.client.ClientOptions;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.embedded.EmbeddedStore;
import io.noticedb.embedded.NoticeDb;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.LocalGroup;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.harness.Stubs;
import io.noticedb.it.harness.Trio;
import io.noticedb.proto.peer.v1.GreetRequest;
import io.noticedb.proto.peer.v1.PeerGrpc;
import io.noticedb.proto.peer.v1.ReadPointRequest;
import io.noticedb.proto.peer.v1.ShareTimeRequest;
import io.noticedb.proto.v1.BeginRequest;
import io.noticedb.proto.v1.GetAllRequest;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.ScanRequest;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.ServerLimits;
import io.noticedb.server.grpc.StoreServer;
import io.noticedb.server.store.ReadBarrier;
import io.noticedb.torture.cluster.Proxies;
import io.noticedb.torture.cluster.Proxy;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The tests share three replicas in this process, whose replication ports can be cut off. */
@Tag("group")
class FollowerReadsTest {
  private static final BeginRequest READ_ONLY =
      BeginRequest.newBuilder().setReadOnly(true).setAnyReplica(true).build();
  private static final Map<String, Proxy> RELAYS = new HashMap<>();
  private static LocalGroup group;

  private final List<AutoCloseable> opened = new ArrayList<>();
  private Store store;
  private String follower;

  @BeforeAll
  static void startGroup(@TempDir Path folder) throws IOException {
    group = new LocalGroup(folder);
    Map<Address, Address> behind = new HashMap<>();
    for (String name : Trio.NAMES) {
      Address front = group.member(name).address();
      behind.put(front, Address.parse(Sandbox.freeAddress()));
      RELAYS.put(name, Proxies.between(front, behind.get(front)));
    }
    group.listenAt = member -> behind.get(member.address());
    group.startAll();
  }

  @AfterAll
  static void stopGroup() {
    group.close();
    RELAYS.values().forEach(Proxy::close);
  }

  @BeforeEach
  void connect() {
    store = closeLater(group.connect());
    store.commit(Commit.of(new Mutation.DeleteRange(KeyRange.all())));
    group.followers().forEach(this::awaitServing);
    follower = group.followers().get(0);
  }

  @AfterEach
  void noSnapshotIsLeft() throws Exception {
    RELAYS.values().forEach(Proxy::mend);
    for (AutoCloseable each : opened) {
      each.close();
    }
    for (String name : Trio.NAMES) {
      patiently()
          .pollDelay(Duration.ZERO)
          .until(() -> group.replica(name).gauge("tc.transactions.open") == 0);
    }
  }

  @Test
  void everyReplicaServesEachKindOfReadButAFollowerOnlyIfAsked() {
    long version = store.put("k", "v");
    for (String name : Trio.NAMES) {
      var stub = stubs(name).store;
      assertThat(stub.get(get("k").build()).getRecord().getVersion()).isEqualTo(version);
      assertThat(stub.getAll(getAll("k")).next().getResults(0).hasRecord()).isTrue();
      assertThat(stub.scan(scanAll()).next().getRecordsCount()).isOne();

      ByteString id = stub.begin(READ_ONLY).getTransactionId();
      store.put("later", name);
      assertThat(stub.get(get("k").setTransactionId(id).build()).hasRecord()).isTrue();
      assertThat(stubs(name).get(id, "later").hasRecord()).isFalse();
      assertThat(stubs(name).commit(id)).isGreaterThanOrEqualTo(version);
      store.delete("later");
    }
    Stubs stubs = stubs(follower);
    assertStatus(UNAVAILABLE, "NOT_LEADER", () -> stubs.get(ByteString.EMPTY, "k"));
    assertStatus(
        UNAVAILABLE,
        "NOT_LEADER",
        () -> stubs.store.begin(READ_ONLY.toBuilder().setAtVersion(version).build()));
  }

  /** From the client's third call on, gets and begins travel on its shared stream. */
  @Test
  void aFollowerServesAllReadsOfAClientThatNamesOnlyIt() {
    store.put("k", "v");
    Store near = spread(List.of(follower));
    long before = served(follower);
    for (int i = 0; i < 10; i++) {
      assertThat(near.get("k")).isEqualTo("v");
      try (Transaction reader = near.beginReadOnly()) {
        assertThat(reader.get("k")).isEqualTo("v");
        assertThat(reader.scan(Scan.all()).toList()).hasSize(1);
      }
    }
    assertThat(served(follower) - before).isEqualTo(20);
  }

  @Test
  void anUnreplicatedServerServesThemAsAnyOtherReads(@TempDir Path folder) {
    try (EmbeddedStore alone = NoticeDb.open(folder);
        StoreServer server =
            new StoreServer(
                Endpoint.open(Address.parse(Sandbox.ANY_PORT)),
                alone.transactionComponent(),
                ReadBarrier.ALONE,
                ServerLimits.byDefault(),
                "serve",
                Map::of);
        Stubs stubs = new Stubs(server.address().toString())) {
      long version = alone.put("k", "v");
      assertThat(stubs.store.get(get("k").build()).hasRecord()).isTrue();
      assertThat(stubs.store.scan(scanAll()).next().getRecordsCount()).isOne();
      assertThat(stubs.commit(stubs.store.begin(READ_ONLY).getTransactionId())).isEqualTo(version);
    }
  }

  @Test
  void anyReplicaIsAnErrorInATransactionThatMayWrite() {
    BeginRequest mayWrite = BeginRequest.newBuilder().setAnyReplica(true).build();
    Stubs leader = stubs(group.leader());
    ByteString id = leader.begin();
    for (Runnable call :
        List.<Runnable>of(
            () -> stubs(follower).store.begin(mayWrite),
            () -> leader.store.begin(mayWrite),
            () -> leader.store.get(get("k").setTransactionId(id).build()))) {
      assertThat(assertStatus(INVALID_ARGUMENT, "MALFORMED_REQUEST", call))
          .contains("any_replica", "read_only");
    }
    leader.commit(id);
  }

  @Test
  void aFollowersTransactionCannotWriteAndFailedOrAbandonedReadsHoldNothing() {
    for (int i = 0; i < 8; i++) {
      store.put("k" + i, "v".repeat(200_000));
    }
    Store near = spread(List.of(follower));
    try (Transaction reader = near.beginReadOnly();
        Cursor abandoned = near.scan(Scan.all())) {
      assertFails(Reason.READ_ONLY, () -> reader.put("k", "v"));
      assertThat(abandoned.hasNext()).isTrue();
    }
    Stubs stubs = stubs(follower);
    ByteString id = stubs.store.begin(READ_ONLY).getTransactionId();
    assertThatThrownBy(() -> stubs.commit(id, Stubs.put("k", 1))).hasMessageContaining("read-only");
    stubs.commit(id);
    String tooLong = "k".repeat(20_000);
    assertStatus(INVALID_ARGUMENT, "KEY_TOO_LARGE", () -> stubs.store.get(get(tooLong).build()));
    assertStatus(
        INVALID_ARGUMENT, "KEY_TOO_LARGE", () -> stubs.store.getAll(getAll(tooLong)).next());
  }

  @Test
  void aKeyThatHasExpiredOnTheLeaderHasOnAFollower() {
    Stubs stubs = stubs(follower);
    store.commit(Commit.of(lease("long", Duration.ofHours(1))));
    for (int round = 0; round < 5; round++) {
      store.commit(Commit.of(lease("short", Duration.ofMillis(1))));
      patiently().pollInterval(Duration.ofMillis(1)).until(() -> store.get("short") == null);
      assertThat(stubs.store.get(get("short").build()).hasRecord()).isFalse();
      assertThat(stubs.store.scan(scanAll()).next().getRecordsCount()).isOne();
    }
  }

  @Test
  void theLeaderSharesATimeOnlyInTheTermAndGroupThatGaveIt() {
    var leader =
        PeerGrpc.newBlockingStub(
            closeLater(new Stubs(group.member(group.leader()).address().toString())).channel);
    String groupId = leader.greet(GreetRequest.getDefaultInstance()).getGroupId();
    var point =
        leader.getReadPoint(
            ReadPointRequest.newBuilder()
                .setGroupId(groupId)
                .setMember(group.member(follower).toString())
                .build());
    var time =
        ShareTimeRequest.newBuilder().setGroupId(groupId).setTimeMillis(point.getTimeMillis());
    assertThat(leader.shareTime(time.setTerm(point.getTerm()).build())).isNotNull();
    assertThatThrownBy(() -> leader.shareTime(time.setTerm(point.getTerm() - 1).build()))
        .hasMessageStartingWith("UNAVAILABLE");
    assertThatThrownBy(
            () -> leader.getReadPoint(ReadPointRequest.newBuilder().setGroupId("other").build()))
        .hasMessageStartingWith("UNAVAILABLE");
  }

  @Test
  void readsOfEveryKindAndReplicaAreLinearizableThroughAChangeOfLeader() {
    Register register = new Register();
    register.observe(() -> write(0));
    Store spread = spread(Trio.NAMES);
    List<Long> servedBefore = Trio.NAMES.stream().map(FollowerReadsTest::served).toList();
    CompletableFuture<?> writer =
        start(
            () -> {
              for (long i = 1; i <= 150; i++) {
                long value = i;
                register.observe(() -> write(value));
                if (i == 100) {
                  group.replica(group.leader()).group().handOver();
                }
              }
            });
    Stream.<LongSupplier>of(
            () -> Long.parseLong(store.get("a")),
            () -> Long.parseLong(spread.get("a")),
            () -> same(spread.getAll(List.of(Text.encode("a"), Text.encode("b")))),
            () -> same(spread.scan(Scan.all()).toList()),
            () -> readBoth(spread))
        .map(
            read ->
                start(
                    () -> {
                      while (!writer.isDone()) {
                        register.observe(read);
                      }
                    }))
        .toList()
        .forEach(CompletableFuture::join);
    writer.join();
    assertThat(served(follower)).isGreaterThan(servedBefore.get(Trio.NAMES.indexOf(follower)));
  }

  @Test
  void aFollowerThatIsCutOffRefusesWhereItsOwnCopyWouldBeStale() {
    Register register = new Register();
    register.observe(() -> write(1));
    awaitServing(follower);
    var stub = stubs(follower).store;

    RELAYS.get(follower).sever(); // It still reaches the leader, but gets no commits.
    register.observe(() -> write(2));
    assertStatus(UNAVAILABLE, "NOT_LEADER", () -> stub.get(get("a").build()));
    RELAYS.get(group.leader()).sever();
    register.observe(() -> write(3));
    assertStatus(UNAVAILABLE, "NOT_LEADER", () -> stub.get(get("a").build()));
    assertStatus(UNAVAILABLE, "NOT_LEADER", () -> stub.getAll(getAll("a")).next());
    assertStatus(UNAVAILABLE, "NOT_LEADER", () -> stub.scan(scanAll()).next());
    assertStatus(UNAVAILABLE, "NOT_LEADER", () -> stub.begin(READ_ONLY));
    Store spread = spread(Trio.NAMES);
    Trio.NAMES.forEach(turn -> register.observe(() -> readBoth(spread)));

    // The planted fault: a follower that answers without asking the leader.
    Store ownCopy = group.replica(follower).store().transactionComponent();
    assertThatThrownBy(() -> register.observe(() -> Long.parseLong(ownCopy.get("a"))))
        .isInstanceOf(AssertionError.class)
        .hasMessageContaining("stale");

    RELAYS.values().forEach(Proxy::mend);
    awaitServing(follower);
    assertThat(stub.get(get("a").build()).getRecord().getValue().toStringUtf8()).isEqualTo("3");
  }

  /** Checks a number that only grows: no call may see less than one that ended before it began. */
  private static final class Register {
    private final AtomicLong seen = new AtomicLong();

    void observe(LongSupplier call) {
      long before = seen.get();
      long value = call.getAsLong();
      assertThat(value).as("a stale read").isGreaterThanOrEqualTo(before);
      seen.accumulateAndGet(value, Math::max);
    }
  }

  private long write(long value) {
    byte[] text = Text.encode(Long.toString(value));
    store.commit(Commit.of().put(Text.encode("a"), text).put(Text.encode("b"), text));
    return value;
  }

  /** A change of leader aborts the transactions that the old one held. */
  private static long readBoth(Store store) {
    return Retry.DEFAULT.call(
        store::beginReadOnly,
        reader ->
            same(List.of(reader.getEntry(Text.encode("a")), reader.getEntry(Text.encode("b")))));
  }

  private static long same(List<Entry> both) {
    assertThat(both.get(0).value()).as("one snapshot").isEqualTo(both.get(1).value());
    return Long.parseLong(Text.decode(both.get(0).value()));
  }

  private void awaitServing(String name) {
    Stubs stubs = stubs(name);
    patiently()
        .pollDelay(Duration.ZERO)
        .ignoreException(StatusRuntimeException.class)
        .until(() -> stubs.store.get(get("a").build()) != null);
  }

  private static long served(String name) {
    return group.replica(name).metrics().counter("group.follower-reads").getCount();
  }

  private static CompletableFuture<Void> start(Runnable work) {
    return CompletableFuture.runAsync(work, task -> new Thread(task).start());
  }

  private static Mutation lease(String key, Duration timeToLive) {
    return new Mutation.Put(Text.encode(key), Text.encode("v"), timeToLive);
  }

  private static GetRequest.Builder get(String key) {
    return GetRequest.newBuilder().setAnyReplica(true).setKey(ByteString.copyFromUtf8(key));
  }

  private static GetAllRequest getAll(String key) {
    return GetAllRequest.newBuilder()
        .setAnyReplica(true)
        .addKeys(ByteString.copyFromUtf8(key))
        .build();
  }

  private static ScanRequest scanAll() {
    return ScanRequest.newBuilder().setAnyReplica(true).build();
  }

  private Store spread(List<String> names) {
    return closeLater(
        NoticeDbClient.connect(
            names.stream().map(FollowerReadsTest::address).toList(),
            ClientOptions.defaults().withAnyReplica(true).withTimeout(Fixtures.PATIENCE)));
  }

  private Stubs stubs(String name) {
    return closeLater(new Stubs(address(name)));
  }

  private static String address(String name) {
    return group.replica(name).server().address().toString();
  }

  private <T extends AutoCloseable> T closeLater(T resource) {
    opened.add(resource);
    return resource;
  }
}

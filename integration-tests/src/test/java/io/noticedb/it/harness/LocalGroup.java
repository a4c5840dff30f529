package io.noticedb.it.harness;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.client.ClientOptions;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.embedded.EmbeddedStore;
import io.noticedb.embedded.NoticeDb;
import io.noticedb.embedded.Options;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.v1.DescribeRequest;
import io.noticedb.proto.v1.GroupGrpc;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.file.Failures;
import io.noticedb.replication.Group;
import io.noticedb.replication.GroupOptions;
import io.noticedb.replication.membership.Member;
import io.noticedb.replication.membership.Membership;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.client.Connection;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.ServerLimits;
import io.noticedb.server.grpc.StoreServer;
import io.noticedb.tc.TransactionComponent;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.ratis.server.raftlog.segmented.LogHold;

/** As {@link Trio}, but with the replicas in this process. */
public final class LocalGroup extends ReplicaGroup implements AutoCloseable {
  private static final long MEMORY_BYTES = 16 << 20;

  public record Replica(
      EmbeddedStore store, Group group, StoreServer server, MetricRegistry metrics) {
    public long gauge(String name) {
      return (Long) metrics.getGauges().get(name).getValue();
    }

    public long version() {
      return store.transactionComponent().replica().version();
    }

    /** Null if {@code status} would say that all is well. */
    public String problem() {
      try (NoticeDbClient client = connect(server.address().toString())) {
        return client.status().problem();
      }
    }
  }

  /** For the replicas that start from now on. */
  public Duration history = Duration.ZERO;

  /** Where they bind their replication ports, which a test may put behind relays. */
  public Function<Member, Address> listenAt = Member::address;

  private final Path folder;
  private final Membership peers;
  private final Map<String, Replica> running = new ConcurrentSkipListMap<>();

  public LocalGroup(Path folder) {
    LogHold.prepare();
    this.folder = folder;
    List<String> free = Stream.generate(Sandbox::freeAddress).limit(Trio.NAMES.size()).toList();
    peers =
        new Membership(
            Trio.NAMES.stream()
                .map(name -> Member.parse(name + "=" + free.get(Trio.NAMES.indexOf(name))))
                .toList());
  }

  /** Starts all three, and waits until each plays its part. */
  public LocalGroup startAll() {
    Trio.NAMES.forEach(this::start);
    Trio.NAMES.forEach(this::awaitReady);
    leader();
    return this;
  }

  /** Starts one on the directory of its name, and does not wait. */
  public Replica start(String name) {
    MetricRegistry metrics = new MetricRegistry();
    Options options =
        Options.defaults()
            .asReplica()
            .withMemoryBytes(MEMORY_BYTES)
            .withHistory(history)
            .withMetrics(metrics);
    EmbeddedStore store = NoticeDb.open(folder.resolve(name), options);
    try {
      TransactionComponent tc = store.transactionComponent();
      Member self = member(name);
      Group group =
          new Group(
              new GroupOptions(self, peers, listenAt.apply(self), Credentials.NONE, MEMORY_BYTES),
              tc,
              folder.resolve(name).resolve("tc"),
              metrics,
              FailPoints.none());
      Endpoint endpoint = Endpoint.open(Address.parse(Sandbox.ANY_PORT));
      StoreServer server =
          new StoreServer(endpoint, tc, group, ServerLimits.byDefault(), "serve", Map::of);
      group.start(server.address());
      running.put(name, new Replica(store, group, server, metrics));
      return running.get(name);
    } catch (RuntimeException e) {
      Failures.closeAfter(e, store);
      throw e;
    }
  }

  /** It does not hand over, so the others find out as they would after a crash. */
  public void stop(String name) {
    Replica replica = running.remove(name);
    replica.server.close();
    replica.group.close();
    replica.store.close();
  }

  public Replica replica(String name) {
    return running.get(name);
  }

  public Member member(String name) {
    return peers.named(name).orElseThrow();
  }

  public LogHold holdLog(String name) {
    return LogHold.on(member(name).toString());
  }

  public void awaitReady(String name) {
    Trio.patiently().until(() -> replica(name).server.whyNotReady() == null);
  }

  @Override
  Set<String> runningNames() {
    return running.keySet();
  }

  @Override
  boolean leads(String name) {
    return replica(name).gauge("group.leader") == 1;
  }

  /** The version with which one replica last greeted another. */
  public long versionSeenBy(String witness, String name) {
    try (Connection connection =
        new Connection(replica(witness).server.address(), Credentials.NONE, 1 << 20)) {
      return GroupGrpc.newBlockingStub(connection)
          .describe(DescribeRequest.getDefaultInstance())
          .getMembers(Trio.NAMES.indexOf(name))
          .getVersion();
    }
  }

  /** A client of those that run now. */
  public NoticeDbClient connect() {
    return connect(
        running.values().stream()
            .map(replica -> replica.server.address().toString())
            .collect(Collectors.joining(",")));
  }

  private static NoticeDbClient connect(String addresses) {
    return NoticeDbClient.connect(
        addresses, ClientOptions.defaults().withTimeout(Fixtures.PATIENCE));
  }

  /** Stops them all at once, since each mostly waits for its network threads. */
  @Override
  public void close() {
    running.keySet().stream()
        .map(name -> CompletableFuture.runAsync(() -> stop(name), work -> new Thread(work).start()))
        .toList()
        .forEach(CompletableFuture::join);
  }
}

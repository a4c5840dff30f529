package io.noticedb.it;

import static io.noticedb.it.harness.Trio.patiently;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.grpc.Grpc;
import io.grpc.ManagedChannel;
import io.grpc.StatusRuntimeException;
import io.grpc.health.v1.HealthCheckRequest;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.health.v1.HealthGrpc;
import io.noticedb.api.Store;
import io.noticedb.cli.Main;
import io.noticedb.client.ClientOptions;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.it.harness.Authority;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.harness.Trio;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.security.Trust;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.rpc.Address;
import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Opens more connections than a server has descriptors. */
@Tag("slow")
class ConnectionFloodTest extends ProcessTest {
  /** What {@code ulimit -n 128} leaves the command. Each jar stays open, and tests have more. */
  private static final int FEW = System.getProperty("java.class.path").split("\\.jar").length + 59;

  private final List<AutoCloseable> opened = new ArrayList<>();

  @AfterEach
  void closeAll() throws Exception {
    for (AutoCloseable each : opened) {
      each.close();
    }
  }

  @Test
  void clientsBeyondTheLimitAreToldWhyAndTheStoreGoesOn() throws IOException {
    Child server = limitedTo(1024, "serve", "--metrics-listen", Sandbox.ANY_PORT);
    Store early = keep(server.connect());
    early.put("k", "v");

    List<String> refusals = callFromEach(1100, server, Credentials.NONE);

    assertThat(refusals.size()).isBetween(1100 - 1024, 700);
    assertThat(Set.copyOf(refusals)).singleElement().asString().contains("which is the limit");
    stayQuiet(server.address(), 1100);
    stayQuiet(server.metricsUri().getAuthority(), 1100);
    fillSomeSegments(early);
    try (InputStream ready = server.metricsUri().resolve("/readyz").toURL().openStream()) {
      assertThat(new String(ready.readAllBytes(), UTF_8)).isEqualTo("ok\n");
    }
    assertThat(keep(server.connect()).status().problem()).isNull();
    assertThat(
            HealthGrpc.newBlockingStub(channelTo(server, Credentials.NONE))
                .check(HealthCheckRequest.getDefaultInstance())
                .getStatus())
        .isEqualTo(ServingStatus.SERVING);
    server.stop();
  }

  @Test
  void soAreThoseWithTlsWhereDescriptorsAreFew() throws IOException {
    Authority authority = new Authority(folder, "ca");
    Authority.Issued own = authority.issue("server");
    Child server =
        limitedTo(FEW, "serve", "--tls-cert=" + own.certificate(), "--tls-key=" + own.key());
    Credentials tls = new Credentials(Trust.read(authority.file), null, null);
    stayQuiet(server.address(), FEW);
    Store early =
        keep(
            NoticeDbClient.connect(
                server.address(), ClientOptions.defaults().withCredentials(tls)));
    early.put("k", "v");

    assertThat(callFromEach(40, server, tls))
        .isNotEmpty()
        .allMatch(each -> each.contains("is the limit"));
    fillSomeSegments(early);
    server.stop();
  }

  @Test
  void aTcGetsThroughToAFloodedDc() throws IOException {
    Child dc = limitedTo(FEW, "dc", "--data", "dc");
    stayQuiet(dc.address(), FEW);
    Child tc = limitedTo(FEW, "tc", "--data", "tc", "--dc", dc.address());
    Store store = keep(tc.connect());
    store.put("k", "v");

    stayQuiet(dc.address(), FEW);
    fillSomeSegments(store);

    assertThat(store.get("absent")).isNull();
    tc.stop();
    dc.stop();
  }

  @Test
  void aPeerGetsThroughToAFloodedReplica() throws IOException {
    Trio trio = new Trio(sandbox);
    Child first = limitedTo(FEW, "serve", "--data=a", "--node=a", "--peers=" + trio.peers("a"));
    String peerAddress = trio.member("a").substring("a=".length());
    first.ready();
    stayQuiet(peerAddress, FEW);
    trio.start("b");
    trio.start("c");
    trio.awaitReady("b");
    trio.awaitReady("c");
    NoticeDbClient store = keep(first.connect());
    patiently().until(() -> store.status().problem() == null);

    trio.kill("c"); // Now no commit can do without the first.
    stayQuiet(peerAddress, FEW);
    fillSomeSegments(store);

    first.stop();
  }

  private Child limitedTo(int descriptors, String... arguments) {
    List<String> command = new ArrayList<>();
    Collections.addAll(command, "sh", "-c", "ulimit -n " + descriptors + " && exec \"$@\"", "sh");
    command.addAll(Sandbox.java(Main.class.getName()));
    Collections.addAll(command, arguments);
    return sandbox.start(Map.of("NOTICEDB_LISTEN", Sandbox.ANY_PORT), command);
  }

  /** Leaves each stock channel open, and returns what the refused ones were told. */
  private List<String> callFromEach(int channels, Child server, Credentials credentials) {
    List<String> refusals = new ArrayList<>();
    for (int i = 0; i < channels; i++) {
      try {
        StoreGrpc.newBlockingStub(channelTo(server, credentials))
            .withDeadlineAfter(Fixtures.PATIENCE)
            .get(GetRequest.getDefaultInstance());
      } catch (StatusRuntimeException refused) {
        refusals.add(refused.getMessage());
      }
    }
    return refusals;
  }

  private ManagedChannel channelTo(Child server, Credentials credentials) {
    String address = server.out().substring("ready on ".length()).strip();
    ManagedChannel channel = Grpc.newChannelBuilder(address, credentials.forChannel()).build();
    opened.add(channel::shutdownNow);
    return channel;
  }

  private void stayQuiet(String address, int sockets) throws IOException {
    for (int i = 0; i < sockets; i++) {
      keep(new Socket()).connect(Address.parse(address).resolve());
    }
  }

  private static void fillSomeSegments(Store store) {
    for (int i = 0; i < 40; i++) {
      store.put(Fixtures.bytes(i), new byte[1 << 20]);
    }
  }

  private <T extends AutoCloseable> T keep(T resource) {
    opened.add(resource);
    return resource;
  }
}

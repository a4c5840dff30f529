package io.noticedb.it;

import static io.noticedb.it.harness.Fixtures.assertFails;
import static io.noticedb.it.harness.Fixtures.bytes;
import static io.noticedb.it.harness.Fixtures.texts;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.grpc.health.v1.HealthCheckRequest;
import io.grpc.health.v1.HealthCheckResponse.ServingStatus;
import io.grpc.health.v1.HealthGrpc;
import io.grpc.reflection.v1.ServerReflectionGrpc;
import io.grpc.reflection.v1.ServerReflectionRequest;
import io.grpc.reflection.v1.ServiceResponse;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.UnavailableException;
import io.noticedb.client.ClientOptions;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Stubs;
import io.noticedb.proto.v1.StatusRequest;
import io.noticedb.proto.v1.StatusResponse;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/** The ways to arrange and restart the servers. */
class StartUpTest extends ProcessTest {
  @Test
  void aTcWaitsForItsDcUpToEachCallsDeadline() {
    Child tc = pair.startTc();
    ClientOptions hasty = ClientOptions.defaults().withTimeout(Duration.ofMillis(300));
    try (NoticeDbClient patient = tc.connect();
        Store impatient = NoticeDbClient.connect(tc.address(), hasty)) {
      assertThatThrownBy(() -> impatient.get(bytes("k"))).isInstanceOf(UnavailableException.class);
      Child status = sandbox.run("status", "--server", tc.address());
      assertThat(status.exitCode()).isEqualTo(1);
      assertThat(status.out()).startsWith("tc on ").contains("no answer from the data component");
      CompletableFuture<Long> waiting =
          CompletableFuture.supplyAsync(() -> patient.put(bytes("k"), bytes("v")));

      pair.startDc();

      assertThat(waiting.join()).isEqualTo(patient.getEntry(bytes("k")).version());
      await().atMost(Fixtures.PATIENCE).until(() -> patient.status().problem() == null);
    }
  }

  @Test
  void theDataOfServeRunsApartAndTogetherAgain() {
    putAndStop(sandbox.serve("--data", "data", "--sync", "interval"), "together");

    Child dc = pair.startDc().ready();
    putAndStop(pair.startTc(), "apart");
    dc.stop();

    try (Store store = sandbox.serve("--data", "data").connect()) {
      assertThat(texts(store.scan(Scan.all()))).containsExactly("apart=", "together=");
    }
  }

  private static void putAndStop(Child server, String key) {
    try (Store store = server.connect()) {
      store.put(bytes(key), bytes(""));
      server.stop();
    }
  }

  @Test
  void bothComponentsAnswerHealthReflectionAndStatus() throws Exception {
    Child dc = pair.startDc();
    assertDescribesItself(pair.startTc(), "tc", "noticedb.v1.Store");
    assertDescribesItself(dc, "dc", "noticedb.dc.v1.DataComponent");
    try (Store misdirected = dc.connect()) {
      assertThat(assertFails(Reason.UNIMPLEMENTED, () -> misdirected.put(bytes("k"), bytes("v"))))
          .contains("connect to the tc");
    }
  }

  private static void assertDescribesItself(Child server, String role, String service)
      throws Exception {
    try (Stubs stubs = new Stubs(server.address())) {
      for (String name : List.of("", service)) {
        var request = HealthCheckRequest.newBuilder().setService(name).build();
        assertThat(HealthGrpc.newBlockingStub(stubs.channel).check(request).getStatus())
            .isEqualTo(ServingStatus.SERVING);
      }
      var reflection = ServerReflectionGrpc.newBlockingV2Stub(stubs.channel).serverReflectionInfo();
      reflection.write(ServerReflectionRequest.newBuilder().setListServices("").build());
      assertThat(reflection.read().getListServicesResponse().getServiceList())
          .extracting(ServiceResponse::getName)
          .contains(service);
      StatusResponse status = stubs.store.status(StatusRequest.getDefaultInstance());
      assertThat(status.getRole()).isEqualTo(role);
      assertThat(status.getMetricsMap().keySet()).anyMatch(name -> name.startsWith(role + "."));
    }
  }
}

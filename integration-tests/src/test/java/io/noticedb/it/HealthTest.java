package io.noticedb.it;

import static io.noticedb.it.harness.Fixtures.assertFails;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.grpc.health.v1.HealthCheckRequest;
import io.grpc.health.v1.HealthGrpc;
import io.noticedb.api.Reason;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.it.harness.Child;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.ProcessTest;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.harness.Stubs;
import io.noticedb.proto.v1.StoreGrpc;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Probes and gRPC health through a server's life. */
class HealthTest extends ProcessTest {
  @Test
  void readinessFollowsTheDcAndASignalLetsOpenTransactionsFinish() throws Exception {
    Child tc = pair.startTc("--metrics-listen", Sandbox.ANY_PORT, "--drain-timeout", "30s");
    try (Stubs stubs = new Stubs(tc.address());
        Store store = tc.connect()) {
      awaitReadiness(tc, stubs, false);
      Child dc = pair.startDc("--metrics-listen", Sandbox.ANY_PORT);
      awaitReadiness(tc, stubs, true);
      assertThat(status(dc, "/readyz")).isEqualTo(200);

      Transaction open = store.begin();
      open.put("k", "1");
      tc.terminate();
      awaitReadiness(tc, stubs, false);
      assertFails(Reason.SERVER_UNAVAILABLE, store::begin);
      assertThat(open.commit()).isPositive();
      tc.succeeds();

      Child again = pair.startTc("--metrics-listen", Sandbox.ANY_PORT).ready();
      assertThat(store.get("k")).isEqualTo("1");
      dc.kill();
      await().atMost(Fixtures.PATIENCE).until(() -> status(again, "/readyz") == 503);
      assertThat(status(again, "/livez")).isEqualTo(200);
    }
  }

  private static void awaitReadiness(Child server, Stubs stubs, boolean ready) {
    var health = HealthGrpc.newBlockingStub(stubs.channel);
    await()
        .atMost(Fixtures.PATIENCE)
        .untilAsserted(
            () -> {
              assertThat(status(server, "/livez")).isEqualTo(200);
              assertThat(status(server, "/readyz")).isEqualTo(ready ? 200 : 503);
              for (String service : List.of("", StoreGrpc.SERVICE_NAME)) {
                var request = HealthCheckRequest.newBuilder().setService(service).build();
                assertThat(health.check(request).getStatus().name())
                    .isEqualTo(ready ? "SERVING" : "NOT_SERVING");
              }
            });
  }

  private static int status(Child server, String path) throws IOException {
    var http = (HttpURLConnection) server.metricsUri().resolve(path).toURL().openConnection();
    try {
      return http.getResponseCode();
    } finally {
      http.disconnect();
    }
  }
}

package io.noticedb.server.monitoring;

import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.proto.security.Security;
import io.noticedb.rpc.Address;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class MetricsPortTest {
  private static final HttpClient HTTP = HttpClient.newHttpClient();

  private final Vitals vitals = new Vitals();
  private final Metrics metrics = new Metrics(vitals, 1 << 20, null);
  private final MetricsPort port =
      new MetricsPort(new Address("127.0.0.1", 0), Security.NONE, "tc", metrics, vitals);

  @AfterEach
  void close() {
    port.close();
  }

  @Test
  void prometheusGetsItsOwnNamesTypesAndUnits() throws Exception {
    metrics.registry().counter("dc.notices.split.lost-races").inc(3);
    metrics.registry().registerGauge("dc.log.written-bytes", () -> 7L);
    metrics.registry().registerGauge("tc.ship.lag-millis", () -> 1500L);
    metrics.registry().registerGauge("tc.commit.recent-p50-micros", () -> 2000L);
    metrics.registry().timer("tc.log.syncs").update(Duration.ofMillis(250));

    assertThat(send("GET", "/metrics").body().lines())
        .contains(
            "dc_notices_split_lost_races_total 3.0",
            "# TYPE dc_log_written_bytes_total counter",
            "tc_ship_lag_seconds 1.5",
            "tc_commit_recent_p50_seconds 0.002",
            "tc_log_syncs{quantile=\"0.5\"} 0.25",
            "tc_log_syncs_count 1")
        .anyMatch(line -> line.startsWith("# HELP dc_notices_split_lost_races_total Races lost"));
  }

  @Test
  void thePagesDataFollowsReadiness() throws Exception {
    assertThat(send("GET", "/status.json").body())
        .contains("\"role\":\"tc\"", "the server is starting", "\"server.ready\":0");

    vitals.follow(() -> null, () -> null);

    assertThat(send("GET", "/status.json").body())
        .contains("\"whyNotReady\":null", "\"server.ready\":1");
  }

  @Test
  void eachPathAnswersOnlyGetAndHeadUnderAStrictPolicy() throws Exception {
    List<String> paths = new ArrayList<>(PageFiles.byPath().keySet());
    paths.addAll(List.of("/metrics", "/status.json", "/livez"));
    for (String path : paths) {
      HttpResponse<String> head = send("HEAD", path);
      assertThat(head.statusCode()).as(path).isEqualTo(200);
      assertThat(head.headers().firstValue("Content-Security-Policy").orElseThrow())
          .startsWith("default-src 'none'");
      HttpResponse<String> post = send("POST", path);
      assertThat(post.statusCode()).as(path).isEqualTo(405);
      assertThat(post.headers().firstValue("Allow")).hasValue("GET, HEAD");
    }
  }

  @Test
  void otherPathsAreNotFound() throws Exception {
    for (String path :
        List.of("/x", "/metrics/x", "/livezz", "/livez/../metrics", "/help.properties")) {
      assertThat(send("GET", path).statusCode()).as(path).isEqualTo(404);
    }
  }

  private HttpResponse<String> send(String method, String path) throws Exception {
    return HTTP.send(
        HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port.port() + path))
            .method(method, HttpRequest.BodyPublishers.noBody())
            .timeout(Duration.ofSeconds(30))
            .build(),
        HttpResponse.BodyHandlers.ofString());
  }
}

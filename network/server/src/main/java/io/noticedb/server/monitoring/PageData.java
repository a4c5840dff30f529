package io.noticedb.server.monitoring;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.gson.Gson;
import com.google.gson.JsonObject;
import io.noticedb.rpc.server.HttpListener.Request;
import io.noticedb.rpc.server.HttpListener.Response;
import io.noticedb.server.store.Latencies;
import java.lang.management.ManagementFactory;

/** One reading for the status page: numbers and fixed phrases. The page keeps the history. */
final class PageData implements Routes.Handler {
  private final Gson gson = new Gson();
  private final String role;
  private final Metrics metrics;
  private final Vitals vitals;

  PageData(String role, Metrics metrics, Vitals vitals) {
    this.role = role;
    this.metrics = metrics;
    this.vitals = vitals;
  }

  @Override
  public Response apply(Request request) {
    JsonObject reading = new JsonObject();
    reading.addProperty("role", role);
    reading.addProperty("started", ManagementFactory.getRuntimeMXBean().getStartTime());
    reading.addProperty("whyNotReady", vitals.whyNotReady());
    reading.add("metrics", gson.toJsonTree(metrics.snapshot()));
    if (metrics.registry().getMetrics().get("tc.commit.duration-seconds")
        instanceof Latencies commits) {
      reading.add("commitBoundsSeconds", gson.toJsonTree(Latencies.boundsSeconds()));
      reading.add("commitCounts", gson.toJsonTree(commits.counts()));
    }
    return Response.of(200, "application/json", reading.toString().getBytes(UTF_8));
  }
}

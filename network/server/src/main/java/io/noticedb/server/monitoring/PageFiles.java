package io.noticedb.server.monitoring;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.gson.Gson;
import com.google.gson.JsonObject;
import io.noticedb.rpc.server.HttpListener.Response;
import io.noticedb.server.store.Latencies;
import java.lang.management.ManagementFactory;
import java.util.Map;

/** The status page: its fixed files, and its data. No request names a resource. */
final class PageFiles {
  private static final String SCRIPT = "text/javascript";
  private static final String STYLE = "text/css";
  private static final Gson GSON = new Gson();

  private PageFiles() {}

  static Map<String, Routes.Handler> byPath() {
    String release =
        Resources.properties("/META-INF/maven/org.webjars.npm/uplot/pom.properties")
            .getProperty("version");
    String uplot = "/META-INF/resources/webjars/uplot/" + release + "/dist/";
    return Map.of(
        "/", file("page/index.html", "text/html"),
        "/dcs.js", file("page/dcs.js", SCRIPT),
        "/icon.svg", file("page/icon.svg", "image/svg+xml"),
        "/page.css", file("page/page.css", STYLE),
        "/page.js", file("page/page.js", SCRIPT),
        "/panels.js", file("page/panels.js", SCRIPT),
        "/plot.js", file("page/plot.js", SCRIPT),
        "/units.js", file("page/units.js", SCRIPT),
        "/uplot.css", file(uplot + "uPlot.min.css", STYLE),
        "/uplot.js", file(uplot + "uPlot.iife.min.js", SCRIPT));
  }

  private static Routes.Handler file(String resource, String type) {
    byte[] body = Resources.bytes(resource);
    return request -> Response.of(200, type, body);
  }

  /** One reading for the page: numbers and fixed phrases. The page keeps the history. */
  static Response reading(String role, Metrics metrics, Vitals vitals) {
    JsonObject reading = new JsonObject();
    reading.addProperty("role", role);
    reading.addProperty("started", ManagementFactory.getRuntimeMXBean().getStartTime());
    reading.addProperty("whyNotReady", vitals.whyNotReady());
    reading.add("metrics", GSON.toJsonTree(metrics.snapshot()));
    if (metrics.registry().getMetrics().get("tc.commit.duration-seconds")
        instanceof Latencies commits) {
      reading.add("commitBoundsSeconds", GSON.toJsonTree(Latencies.boundsSeconds()));
      reading.add("commitCounts", GSON.toJsonTree(commits.counts()));
    }
    return Response.of(200, "application/json", reading.toString().getBytes(UTF_8));
  }
}

package io.noticedb.server.monitoring;

import io.noticedb.proto.security.Security;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.HttpListener;
import io.noticedb.rpc.server.HttpListener.Response;
import io.noticedb.server.monitoring.Routes.Handler;
import io.prometheus.metrics.exporter.common.PrometheusScrapeHandler;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The read-only HTTP server for Prometheus, probes and the status page. It shows no key. */
public final class MetricsPort implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(MetricsPort.class);

  private final HttpListener http;

  /** Starts to listen. All but the probes needs what {@code security} asks for. */
  public MetricsPort(
      Address address, Security security, String role, Metrics metrics, Vitals vitals) {
    PrometheusRegistry prometheus = new PrometheusRegistry();
    prometheus.register(new Exposition(metrics.registry()));
    PrometheusScrapeHandler scrapes = new PrometheusScrapeHandler(prometheus);
    Map<String, Handler> guarded = new HashMap<>(PageFiles.byPath());
    guarded.put("/status.json", request -> PageFiles.reading(role, metrics, vitals));
    guarded.put("/metrics", request -> Scrape.answer(scrapes, request));
    Map<String, Handler> probes =
        Map.of("/livez", probe(vitals::whyDead), "/readyz", probe(vitals::whyNotReady));
    Routes routes = new Routes(probes, guarded, security);
    http = new HttpListener(new Endpoint(address, security), routes::answer);
    LOG.info(
        "Metrics on {}://{}/metrics",
        security.identity() == null ? "http" : "https",
        http.address());
  }

  int port() {
    return http.address().port();
  }

  /** Anyone may ask, so the reasons are fixed phrases. */
  private static Handler probe(Supplier<@Nullable String> problem) {
    return request -> {
      String reason = problem.get();
      return reason == null ? Response.line(200, "ok") : Response.line(503, reason);
    };
  }

  @Override
  public void close() {
    http.close();
  }
}

package io.noticedb.cli;

import com.codahale.metrics.Counting;
import com.codahale.metrics.Gauge;
import com.codahale.metrics.MetricRegistry;
import io.noticedb.proto.transport.Address;
import io.prometheus.metrics.exporter.httpserver.HTTPServer;
import io.prometheus.metrics.instrumentation.dropwizard.DropwizardExports;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A server's metrics, as the Status call and Prometheus see them. */
final class Metrics implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Metrics.class);

  private final MetricRegistry registry = new MetricRegistry();
  private @Nullable HTTPServer http;

  MetricRegistry registry() {
    return registry;
  }

  /** The counts, and the gauges that are whole numbers. */
  Map<String, Long> snapshot() {
    Map<String, Long> values = new HashMap<>();
    registry
        .getMetrics()
        .forEach(
            (name, metric) -> {
              if (metric instanceof Counting counting) {
                values.put(name, counting.getCount());
              } else if (metric instanceof Gauge<?> gauge
                  && gauge.getValue() instanceof Number number
                  && (number instanceof Long || number instanceof Integer)) {
                values.put(name, number.longValue());
              }
            });
    return values;
  }

  /** Starts to serve {@code /metrics}. */
  void expose(Address address) {
    PrometheusRegistry prometheus = new PrometheusRegistry();
    prometheus.register(new DropwizardExports(registry));
    try {
      http =
          HTTPServer.builder()
              .inetAddress(address.resolve().getAddress())
              .port(address.port())
              .registry(prometheus)
              .buildAndStart();
    } catch (IOException e) {
      throw address.cannotListen(e);
    }
    LOG.info("Metrics on http://{}/metrics", address.withPort(http.getPort()));
  }

  @Override
  public void close() {
    if (http != null) {
      http.close();
    }
  }
}

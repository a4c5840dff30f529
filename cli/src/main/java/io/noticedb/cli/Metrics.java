package io.noticedb.cli;

import com.codahale.metrics.Counting;
import com.codahale.metrics.Gauge;
import com.codahale.metrics.MetricRegistry;
import java.util.HashMap;
import java.util.Map;

/** A server's metrics, and what the Status call shows of them. */
final class Metrics {

  private final MetricRegistry registry = new MetricRegistry();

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
}

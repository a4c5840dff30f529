package io.noticedb.server.monitoring;

import com.codahale.metrics.Counting;
import com.codahale.metrics.Gauge;
import com.codahale.metrics.Metric;
import com.codahale.metrics.MetricRegistry;
import com.sun.management.OperatingSystemMXBean;
import io.noticedb.proto.security.Identity;
import io.noticedb.recovery.Alarm;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.Map;
import java.util.OptionalLong;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A server's metrics, and what the Status call shows of them. Any thread may call. */
public final class Metrics {
  private final MetricRegistry registry = new MetricRegistry();

  /** Starts with the metrics of the process. The components add their own. */
  public Metrics(Vitals vitals, long memoryBudgetBytes, @Nullable Identity identity) {
    Runtime jvm = Runtime.getRuntime();
    registry.registerGauge("server.ready", () -> vitals.whyNotReady() == null ? 1 : 0);
    registry.registerGauge("server.memory-budget-bytes", () -> memoryBudgetBytes);
    registry.registerGauge(
        "process.uptime-millis", ManagementFactory.getRuntimeMXBean()::getUptime);
    registry.registerGauge("process.cpu-millis", Metrics::cpuMillis);
    registry.registerGauge("jvm.heap.used-bytes", () -> jvm.totalMemory() - jvm.freeMemory());
    registry.registerGauge("jvm.heap.max-bytes", jvm::maxMemory);
    registry.registerGauge("jvm.gc-millis", Metrics::collectionMillis);
    if (identity != null) {
      registry.registerGauge(
          "tls.certificate-expiry-timestamp-seconds", identity.expiry()::getEpochSecond);
    }
  }

  /** Adds a gauge for each kind of alarm, which the alert rules and the status page read. */
  public void addAlarmsOf(Alarm.Source server) {
    for (Alarm.Kind kind : Alarm.Kind.values()) {
      registry.registerGauge(
          "server.alarms." + kind.label(),
          () -> server.alarms().stream().anyMatch(alarm -> alarm.kind() == kind) ? 1 : 0);
    }
  }

  public MetricRegistry registry() {
    return registry;
  }

  /** The counts and gauges, in order of name. */
  public Map<String, Long> snapshot() {
    Map<String, Long> values = new TreeMap<>();
    registry
        .getMetrics()
        .forEach((name, metric) -> valueOf(metric).ifPresent(value -> values.put(name, value)));
    return values;
  }

  /** Empty unless the metric is a count, or a gauge of whole numbers. */
  static OptionalLong valueOf(Metric metric) {
    if (metric instanceof Counting counting) {
      return OptionalLong.of(counting.getCount());
    }
    return metric instanceof Gauge<?> gauge
            && gauge.getValue() instanceof Number number
            && (number instanceof Long || number instanceof Integer)
        ? OptionalLong.of(number.longValue())
        : OptionalLong.empty();
  }

  private static long cpuMillis() {
    return ManagementFactory.getOperatingSystemMXBean() instanceof OperatingSystemMXBean system
        ? Duration.ofNanos(system.getProcessCpuTime()).toMillis()
        : 0;
  }

  private static long collectionMillis() {
    return ManagementFactory.getGarbageCollectorMXBeans().stream()
        .mapToLong(collector -> Math.max(0, collector.getCollectionTime()))
        .sum();
  }
}

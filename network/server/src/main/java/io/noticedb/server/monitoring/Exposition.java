package io.noticedb.server.monitoring;

import com.codahale.metrics.Counter;
import com.codahale.metrics.Metric;
import com.codahale.metrics.MetricRegistry;
import com.codahale.metrics.Snapshot;
import com.codahale.metrics.Timer;
import io.noticedb.server.store.Latencies;
import io.prometheus.metrics.model.registry.MultiCollector;
import io.prometheus.metrics.model.snapshots.ClassicHistogramBuckets;
import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.CounterSnapshot.CounterDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot.GaugeDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot.HistogramDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricMetadata;
import io.prometheus.metrics.model.snapshots.MetricSnapshot;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import io.prometheus.metrics.model.snapshots.Quantiles;
import io.prometheus.metrics.model.snapshots.SummarySnapshot;
import io.prometheus.metrics.model.snapshots.SummarySnapshot.SummaryDataPointSnapshot;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.DoubleStream;

/**
 * A registry in Prometheus's terms: {@code _} for each dot and dash, times in seconds, a label for
 * what follows an {@code @}, and a type and a help text for each metric.
 */
final class Exposition implements MultiCollector {
  /** These only grow, but are kept elsewhere, so the registry has them as gauges. */
  private static final Set<String> TOTALS =
      Set.of("dc.log.written-bytes", "jvm.gc-millis", "process.cpu-millis");

  private static final double[] QUANTILES = {0.5, 0.75, 0.95, 0.98, 0.99, 0.999};

  private final MetricRegistry registry;
  private final Properties help = Resources.properties("help.properties");

  Exposition(MetricRegistry registry) {
    this.registry = registry;
  }

  @Override
  public MetricSnapshots collect() {
    List<MetricSnapshot> all = new ArrayList<>();
    Map<String, List<GaugeDataPointSnapshot>> ofEachDc = new TreeMap<>();
    registry
        .getMetrics()
        .forEach(
            (name, metric) -> {
              String[] parts = name.split("@", 2);
              if (parts.length == 1) {
                all.add(snapshot(name, metric));
              } else {
                ofEachDc
                    .computeIfAbsent(parts[0], unused -> new ArrayList<>())
                    .add(
                        GaugeDataPointSnapshot.builder()
                            .labels(Labels.of("dc", parts[1]))
                            .value(valueOf(parts[0], metric))
                            .build());
              }
            });
    ofEachDc.forEach((name, points) -> all.add(new GaugeSnapshot(about(name), points)));
    return new MetricSnapshots(all);
  }

  private MetricMetadata about(String name) {
    return new MetricMetadata(
        name.replaceFirst("-(millis|micros)$", "-seconds").replaceAll("[.-]", "_"),
        help.getProperty(name.replaceFirst("^dc\\.notices\\.\\w+", "dc.notices.KIND")));
  }

  private static double valueOf(String name, Metric metric) {
    double perUnit = name.endsWith("-millis") ? 1e3 : name.endsWith("-micros") ? 1e6 : 1;
    return (double) Metrics.valueOf(metric).orElseThrow() / perUnit;
  }

  private MetricSnapshot snapshot(String name, Metric metric) {
    MetricMetadata about = about(name);
    if (metric instanceof Latencies latencies) {
      return new HistogramSnapshot(about, List.of(histogram(latencies)));
    }
    if (metric instanceof Timer timer) {
      return new SummarySnapshot(about, List.of(summary(timer)));
    }
    double value = valueOf(name, metric);
    return metric instanceof Counter || TOTALS.contains(name)
        ? new CounterSnapshot(
            about, List.of(CounterDataPointSnapshot.builder().value(value).build()))
        : new GaugeSnapshot(about, List.of(GaugeDataPointSnapshot.builder().value(value).build()));
  }

  private static HistogramDataPointSnapshot histogram(Latencies latencies) {
    double[] bounds =
        DoubleStream.concat(
                Arrays.stream(Latencies.boundsSeconds()), DoubleStream.of(Double.POSITIVE_INFINITY))
            .toArray();
    return HistogramDataPointSnapshot.builder()
        .classicHistogramBuckets(ClassicHistogramBuckets.of(bounds, latencies.counts()))
        .sum(latencies.sumSeconds())
        .build();
  }

  private static SummaryDataPointSnapshot summary(Timer timer) {
    Snapshot nanos = timer.getSnapshot();
    Quantiles.Builder seconds = Quantiles.builder();
    for (double quantile : QUANTILES) {
      seconds.quantile(quantile, nanos.getValue(quantile) / 1e9);
    }
    return SummaryDataPointSnapshot.builder()
        .quantiles(seconds.build())
        .count(timer.getCount())
        .build();
  }
}

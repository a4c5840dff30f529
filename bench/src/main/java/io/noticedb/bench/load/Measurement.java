package io.noticedb.bench.load;

import java.io.Serializable;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the callers did within the windows.
 *
 * @param rates units of work per second, for each window in turn
 * @param device null if the operating system does not tell
 * @param cpu what each metered process spent on one unit of the work
 */
public record Measurement(
    List<Double> rates,
    long completed,
    long retries,
    double p50Micros,
    double p99Micros,
    double p999Micros,
    @Nullable DeviceBytes device,
    List<CpuTime> cpu)
    implements Serializable {
  public double median() {
    List<Double> sorted = rates.stream().sorted().toList();
    return (sorted.get((sorted.size() - 1) / 2) + sorted.get(sorted.size() / 2)) / 2;
  }

  public double min() {
    return Collections.min(rates);
  }

  public double max() {
    return Collections.max(rates);
  }
}

package io.noticedb.bench.report;

import com.google.gson.FieldNamingPolicy;
import com.google.gson.GsonBuilder;
import io.noticedb.bench.engine.Contender;
import io.noticedb.bench.load.CpuTime;
import io.noticedb.bench.load.Measurement;
import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One workload's figures on one system. Rates are per second, over the windows.
 *
 * @param variant the system's configuration, if it has several
 * @param retries for each unit of work that was completed
 * @param storage for the cold rows only
 * @param cpu for each put, in the rows that put to a server
 */
public record Result(
    String workload,
    String system,
    @Nullable String variant,
    int callers,
    double median,
    double min,
    double max,
    double p50Micros,
    double p99Micros,
    double p999Micros,
    double retries,
    @Nullable Storage storage,
    @Nullable List<CpuTime> cpu)
    implements Serializable {
  public static Result of(
      String workload,
      Contender system,
      String variant,
      int callers,
      Measurement measured,
      @Nullable Storage storage) {
    return new Result(
        workload,
        system.toString(),
        variant.isEmpty() ? null : variant,
        callers,
        measured.median(),
        measured.min(),
        measured.max(),
        measured.p50Micros(),
        measured.p99Micros(),
        measured.p999Micros(),
        (double) measured.retries() / (double) Math.max(1, measured.completed()),
        storage,
        measured.cpu().isEmpty() ? null : measured.cpu());
  }

  public static String toJson(List<Result> results) {
    return new GsonBuilder()
            .setFieldNamingPolicy(FieldNamingPolicy.LOWER_CASE_WITH_UNDERSCORES)
            .setPrettyPrinting()
            .create()
            .toJson(results)
        + "\n";
  }

  boolean isOf(Contender contender) {
    return system.equals(contender.toString());
  }

  boolean isPeer() {
    return Arrays.stream(Contender.values()).filter(this::isOf).anyMatch(Contender::isPeer);
  }

  String label() {
    return variant == null ? system : system + " (" + variant + ")";
  }
}

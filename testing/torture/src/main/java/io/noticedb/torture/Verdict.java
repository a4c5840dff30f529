package io.noticedb.torture;

import static java.util.stream.Collectors.joining;

import io.noticedb.torture.cluster.FailPointSchedule.Tally;
import io.noticedb.torture.cluster.StoreFailure;
import io.noticedb.torture.history.Anomaly;
import io.noticedb.torture.history.Outcome;
import io.noticedb.torture.workload.Load;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** How a drill ended, and the report to print. */
public record Verdict(Result result, List<String> lines) {

  public enum Result {
    PASSED,
    FAILED,
    /** Stopped before the last checks, with nothing found so far. */
    INTERRUPTED
  }

  /** Describes how a drill ended. If it was cut short, {@code stoppedBy} says by what. */
  static Verdict of(
      Plan plan,
      Path folder,
      List<Load> workloads,
      Map<Fault, Integer> faults,
      List<Tally> points,
      List<String> figures,
      @Nullable Exception stoppedBy) {
    List<String> lines = counts(workloads, faults, points);
    lines.addAll(figures);
    List<String> anomalies = new ArrayList<>();
    for (Load load : workloads) {
      for (Anomaly anomaly : load.anomalies()) {
        (load.name() + ": " + anomaly).lines().forEach(anomalies::add);
      }
    }
    lines.addAll(anomalies);
    Result result;
    String summary;
    if (stoppedBy instanceof StoreFailure || !anomalies.isEmpty()) {
      result = Result.FAILED;
      String cause =
          stoppedBy instanceof StoreFailure
              ? stoppedBy.getMessage()
              : "a workload found an anomaly";
      summary = cause + ". The evidence is in " + folder;
    } else if (stoppedBy != null) {
      result = Result.INTERRUPTED;
      summary = "no anomaly so far, but the last checks did not run";
    } else {
      result = Result.PASSED;
      summary =
          "no anomaly, no acknowledged commit lost, %sand the files are sound"
              .formatted(plan.replicas() > 1 ? "the replicas agree, " : "");
    }
    lines.add("%s with seed %s: %s".formatted(result, plan.seed(), summary));
    return new Verdict(result, lines);
  }

  private static List<String> counts(
      List<Load> workloads, Map<Fault, Integer> faults, List<Tally> points) {
    List<String> lines = new ArrayList<>();
    table(
        lines,
        row("Workload", "committed", "aborted", "unknown"),
        workloads.stream()
            .map(
                each ->
                    row(
                        each.name(),
                        each.count(Outcome.COMMITTED),
                        each.count(Outcome.ABORTED),
                        each.count(Outcome.UNKNOWN)))
            .toList());
    table(
        lines,
        row("Fault", "injected"),
        faults.entrySet().stream().map(each -> row(each.getKey(), each.getValue())).toList());
    table(
        lines,
        row("Fail point", "armed", "fired"),
        points.stream().map(each -> row(each.point(), each.armed(), each.fired())).toList());
    List<String> unfired =
        points.stream().filter(each -> each.fired() == 0).map(Tally::point).toList();
    if (!unfired.isEmpty()) {
      lines.add("Never fired, so not tested by this run: " + String.join(", ", unfired));
    }
    return lines;
  }

  static void table(List<String> lines, String heading, List<String> rows) {
    if (!rows.isEmpty()) {
      lines.add(heading);
      lines.addAll(rows);
      lines.add("");
    }
  }

  static String row(Object name, Object... counts) {
    return "%-36s".formatted(name)
        + Stream.of(counts).map(count -> "%11s".formatted(count)).collect(joining());
  }
}

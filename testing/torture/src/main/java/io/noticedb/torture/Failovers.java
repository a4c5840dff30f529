package io.noticedb.torture;

import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;

/** How long commits took to resume after each loss of a leader. One thread may call. */
final class Failovers {
  private final Map<Fault, List<Long>> millis = new EnumMap<>(Fault.class);

  void add(Fault fault, Duration outage) {
    millis.computeIfAbsent(fault, first -> new ArrayList<>()).add(outage.toMillis());
  }

  /** A table for the verdict, or nothing if no leader was lost. */
  List<String> lines() {
    List<String> lines = new ArrayList<>();
    Verdict.table(
        lines,
        Verdict.row("Until the next commit, after", "times", "median ms", "most ms"),
        millis.entrySet().stream().map(each -> row(each.getKey(), each.getValue())).toList());
    return lines;
  }

  private static String row(Fault fault, List<Long> times) {
    List<Long> sorted = times.stream().sorted().toList();
    int count = sorted.size();
    long median = (sorted.get((count - 1) / 2) + sorted.get(count / 2)) / 2;
    return Verdict.row(fault, count, median, sorted.get(count - 1));
  }
}

package io.noticedb.torture.workload;

import io.noticedb.torture.history.Anomaly;
import io.noticedb.torture.history.Anomaly.Kind;
import io.noticedb.torture.history.Outcome;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntFunction;
import java.util.stream.Stream;

/** Numbers transactions that each leave a mark, and holds the marks to what callers were told. */
final class Ledger {
  private final AtomicInteger next = new AtomicInteger();
  private final Map<Integer, Outcome> outcomes = new ConcurrentHashMap<>();

  /** Runs an attempt under a new number. Any thread may call. */
  void enter(IntFunction<Outcome> attempt) {
    int number = next.getAndIncrement();
    outcomes.put(number, attempt.apply(number));
  }

  /** Compares the outcomes with the numbers whose marks are in the store. */
  List<Anomaly> reconcile(Set<Integer> marked) {
    List<Anomaly> anomalies = new ArrayList<>();
    outcomes.forEach(
        (number, outcome) -> {
          if (outcome == Outcome.COMMITTED && !marked.contains(number)) {
            anomalies.add(
                Kind.LOST_WRITE.of("T%s was acknowledged, and its records are gone", number));
          } else if (outcome == Outcome.ABORTED && marked.contains(number)) {
            anomalies.add(
                Kind.ABORTED_READ.of("T%s was refused, and its records are there", number));
          }
        });
    marked.stream()
        .filter(number -> !outcomes.containsKey(number))
        .forEach(
            number -> anomalies.add(Kind.WRONG_DATA.of("T%s has records, and never ran", number)));
    return anomalies;
  }

  Stream<String> history() {
    return new TreeMap<>(outcomes)
        .entrySet().stream().map(each -> "T" + each.getKey() + " " + each.getValue());
  }
}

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

/** A round whose numbered transactions each leave a record, which must match their outcomes. */
abstract class LedgerRound implements Round {
  private final AtomicInteger next = new AtomicInteger();
  private final Map<Integer, Outcome> outcomes = new ConcurrentHashMap<>();

  /** Runs an attempt under a new number. Any thread may call. */
  final void runNumbered(IntFunction<Outcome> attempt) {
    int number = next.getAndIncrement();
    outcomes.put(number, attempt.apply(number));
  }

  /** Compares the outcomes with the numbers whose records are in the store. */
  final List<Anomaly> reconcile(Set<Integer> marked) {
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

  @Override
  public final Stream<String> history() {
    return new TreeMap<>(outcomes)
        .entrySet().stream().map(each -> "T" + each.getKey() + " " + each.getValue());
  }
}

package io.noticedb.simulation.sweep;

import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** Counts, by name, of what a sweep did to the store and what the store did meanwhile. */
final class Tally {
  private final SortedMap<String, Long> counts = new TreeMap<>();

  void add(String name, long count) {
    counts.merge(name, count, Long::sum);
  }

  void addAll(Tally other) {
    other.counts.forEach(this::add);
  }

  /** Adds the store's counters whose names have this prefix. */
  void addMetrics(SimulatedStore store, String prefix) {
    store
        .metrics
        .getCounters((name, counter) -> name.startsWith(prefix))
        .forEach((name, counter) -> add(name, counter.getCount()));
  }

  long get(String name) {
    return counts.getOrDefault(name, 0L);
  }

  @Override
  public String toString() {
    return counts.entrySet().stream()
        .filter(count -> count.getValue() > 0)
        .map(count -> "%10d  %s".formatted(count.getValue(), count.getKey()))
        .collect(Collectors.joining("\n"));
  }
}

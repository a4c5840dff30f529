package io.noticedb.torture.history;

import io.noticedb.torture.history.Anomaly.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;

/**
 * What others can tell of an attempt: the lists in its snapshot, those that it knows to have grown,
 * and what it added. A new {@link ListOperation} joins the check by being reduced to these here.
 */
final class ReadsAndAppends {
  final Attempt attempt;

  /** For each key that was read, the list without the attempt's own elements. */
  final Map<Integer, List<Integer>> reads = new TreeMap<>();

  /** For each key whose condition failed, a list that it had outgrown by then. */
  final Map<Integer, List<Integer>> outgrown = new TreeMap<>();

  final Map<Integer, List<Integer>> appends = new TreeMap<>();

  private final Consumer<Anomaly> report;

  /** Reports each read that is at odds with the operations before it. */
  ReadsAndAppends(Attempt attempt, Consumer<Anomaly> report) {
    this.attempt = attempt;
    this.report = report;
    for (ListOperation operation : attempt.operations()) {
      if (operation instanceof ListOperation.Append append) {
        append(append.key(), List.of(append.element()));
      } else if (operation instanceof ListOperation.DeleteRange range) {
        for (int key = range.from(); key < range.to(); key++) {
          append(key, ListOperation.DeleteRange.DELETED);
        }
      } else if (operation instanceof ListOperation.FailedCondition failed) {
        outgrown.put(failed.key(), failed.list());
      } else if (operation instanceof ListOperation.Get get) {
        read(get.key(), get.list());
      } else if (operation instanceof ListOperation.Range range) {
        for (int key = range.from(); key < range.to(); key++) {
          read(key, range.lists().getOrDefault(key, List.of()));
        }
      } else {
        throw new IllegalArgumentException("no rule for " + operation);
      }
    }
  }

  List<Integer> appendsTo(int key) {
    return appends.getOrDefault(key, List.of());
  }

  private void append(int key, List<Integer> elements) {
    appends.computeIfAbsent(key, unused -> new ArrayList<>()).addAll(elements);
  }

  private void read(int key, List<Integer> list) {
    List<Integer> own = appendsTo(key);
    int others = list.size() - own.size();
    if (others < 0 || !list.subList(others, list.size()).equals(own)) {
      report.accept(
          Kind.SELF_CONTRADICTION.of(
              "%s appended %s to key %s, and then read %s", attempt.name(), own, key, list));
      return;
    }
    List<Integer> snapshot = list.subList(0, others);
    List<Integer> earlier = reads.putIfAbsent(key, snapshot);
    if (earlier != null && !earlier.equals(snapshot)) {
      report.accept(
          Kind.SELF_CONTRADICTION.of(
              "%s found %s in key %s, and later %s", attempt.name(), earlier, key, snapshot));
    }
  }
}

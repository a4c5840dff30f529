package io.noticedb.torture.history;

import static java.util.Objects.requireNonNull;

import io.noticedb.torture.history.Anomaly.Kind;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Checks a history of list appends, by the method of Jepsen's Elle.
 *
 * <p>Lists only grow, so a key's final list is the order of its writes, and a read's length is its
 * place in that order. Once each read and write is known to fit, the history is strictly
 * serializable exactly if the order that they force on the transactions has no cycle.
 *
 * <p>An attempt whose outcome is unknown committed if the final lists hold its elements. One that
 * did not commit must still have read a snapshot, so it takes part as a reader.
 */
public final class Checker {
  private static final int MOST_ANOMALIES = 10;

  private record Element(int key, int value) {}

  private final Map<Integer, List<Integer>> finalLists;
  private final Map<Element, ReadsAndAppends> writers = new HashMap<>();
  private final List<Anomaly> anomalies = new ArrayList<>();

  private Checker(Map<Integer, List<Integer>> finalLists) {
    this.finalLists = finalLists;
  }

  /**
   * Returns the first few anomalies, or none if the history is strictly serializable.
   *
   * @param history every attempt on keys whose lists began empty
   * @param finalLists those keys, read once no attempt could commit any more
   */
  public static List<Anomaly> check(List<Attempt> history, Map<Integer, List<Integer>> finalLists) {
    return new Checker(finalLists).check(history);
  }

  private List<Anomaly> check(List<Attempt> history) {
    List<ReadsAndAppends> all =
        history.stream().map(each -> new ReadsAndAppends(each, this::report)).toList();
    all.forEach(this::indexAppends);
    all.forEach(this::checkAppends);
    finalLists.forEach((key, list) -> checkElements("the final read", key, list));
    all.forEach(reader -> reader.reads.forEach((key, list) -> checkRead(reader, key, list)));
    all.forEach(this::checkFailedConditions);
    if (anomalies.isEmpty()) {
      Precedence precedence = new Precedence(history);
      finalLists.forEach((key, list) -> orderWrites(precedence, key, list));
      all.forEach(reader -> orderReads(precedence, reader));
      all.forEach(refused -> orderFailedConditions(precedence, refused));
      precedence.shortestCycle().ifPresent(this::report);
    }
    return List.copyOf(anomalies);
  }

  private void indexAppends(ReadsAndAppends writer) {
    writer.appends.forEach(
        (key, values) -> {
          for (int value : values) {
            if (writers.put(new Element(key, value), writer) != null) {
              throw new IllegalArgumentException(
                  "the history appends %s to key %s twice".formatted(value, key));
            }
          }
        });
  }

  private void checkAppends(ReadsAndAppends writer) {
    Attempt attempt = writer.attempt;
    boolean acknowledged = attempt.outcome() == Outcome.COMMITTED;
    if (!acknowledged && !(attempt.outcome() == Outcome.UNKNOWN && hasVisibleAppend(writer))) {
      return;
    }
    writer.appends.forEach(
        (key, own) -> {
          List<Integer> kept = finalList(key).stream().filter(own::contains).distinct().toList();
          if (!kept.equals(own)) {
            Kind missing = acknowledged ? Kind.LOST_WRITE : Kind.PARTIAL_COMMIT;
            Kind kind = kept.size() < own.size() ? missing : Kind.SELF_CONTRADICTION;
            report(
                kind.of(
                    "%s committed %s to key %s, which ends as %s",
                    attempt.name(), own, key, finalList(key)));
          }
        });
  }

  private boolean hasVisibleAppend(ReadsAndAppends writer) {
    return writer.appends.keySet().stream()
        .anyMatch(key -> !Collections.disjoint(writer.appendsTo(key), finalList(key)));
  }

  private void checkRead(ReadsAndAppends reader, int key, List<Integer> list) {
    String name = reader.attempt.name();
    if (list.isEmpty() || !checkElements(name, key, list)) {
      return;
    }
    List<Integer> order = finalList(key);
    int last = list.get(list.size() - 1);
    ReadsAndAppends writer = writerOf(key, last);
    List<Integer> written = writer.appendsTo(key);
    if (!Collections.disjoint(list, reader.appendsTo(key))) {
      report(
          Kind.SELF_CONTRADICTION.of(
              "%s read %s in key %s before it appended %s",
              name, list, key, reader.appendsTo(key)));
    } else if (last != written.get(written.size() - 1)) {
      report(
          Kind.INTERMEDIATE_READ.of(
              "%s read %s in key %s, but %s appended %s in one commit",
              name, list, key, writer.attempt.name(), written));
    } else if (Collections.indexOfSubList(order, list) != 0) {
      report(
          Kind.INCOMPATIBLE_ORDER.of(
              "%s read %s in key %s, which ends as %s", name, list, key, order));
    }
  }

  private void checkFailedConditions(ReadsAndAppends refused) {
    refused.outgrown.forEach(
        (key, list) -> {
          if (finalList(key).size() <= list.size()) {
            report(
                Kind.WRONG_DATA.of(
                    "%s was told that key %s is no longer %s, and it ends as %s",
                    refused.attempt.name(), key, list, finalList(key)));
          }
        });
  }

  /** True if each element is there once, and comes from an attempt that may have committed. */
  private boolean checkElements(String reader, int key, List<Integer> list) {
    Set<Integer> seen = new HashSet<>();
    for (int value : list) {
      ReadsAndAppends writer = writers.get(new Element(key, value));
      if (writer == null) {
        report(
            Kind.WRONG_DATA.of(
                "%s found %s in key %s, and nobody appended it", reader, value, key));
      } else if (writer.attempt.outcome() == Outcome.ABORTED) {
        report(
            Kind.ABORTED_READ.of(
                "%s found %s in key %s, from the aborted %s",
                reader, value, key, writer.attempt.name()));
      } else if (!seen.add(value)) {
        report(Kind.DUPLICATE.of("%s found %s twice in key %s: %s", reader, value, key, list));
      }
    }
    return seen.size() == list.size();
  }

  private void orderWrites(Precedence precedence, int key, List<Integer> list) {
    for (int i = 1; i < list.size(); i++) {
      int first = list.get(i - 1);
      int second = list.get(i);
      precedence.add(
          writerOf(key, first).attempt,
          writerOf(key, second).attempt,
          () -> "write-write: in key %s, its %s comes before %s".formatted(key, first, second));
    }
  }

  private void orderReads(Precedence precedence, ReadsAndAppends reader) {
    reader.reads.forEach(
        (key, list) -> {
          if (!list.isEmpty()) {
            int last = list.get(list.size() - 1);
            precedence.add(
                writerOf(key, last).attempt,
                reader.attempt,
                () -> "write-read: its %s in key %s was seen".formatted(last, key));
          }
          if (list.size() < finalList(key).size()) {
            int next = finalList(key).get(list.size());
            precedence.add(
                reader.attempt,
                writerOf(key, next).attempt,
                () -> "read-write: it read key %s without %s".formatted(key, next));
          }
        });
  }

  private void orderFailedConditions(Precedence precedence, ReadsAndAppends refused) {
    refused.outgrown.forEach(
        (key, list) -> {
          int next = finalList(key).get(list.size());
          precedence.add(
              writerOf(key, next).attempt,
              refused.attempt,
              () -> "write-read: its %s in key %s failed a condition".formatted(next, key));
        });
  }

  private ReadsAndAppends writerOf(int key, int value) {
    return requireNonNull(writers.get(new Element(key, value)));
  }

  private List<Integer> finalList(int key) {
    return finalLists.getOrDefault(key, List.of());
  }

  private void report(Anomaly anomaly) {
    if (anomalies.size() < MOST_ANOMALIES) {
      anomalies.add(anomaly);
    }
  }
}

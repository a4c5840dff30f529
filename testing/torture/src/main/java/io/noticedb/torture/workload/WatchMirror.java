package io.noticedb.torture.workload;

import io.noticedb.api.Change;
import io.noticedb.api.Changes;
import io.noticedb.api.Entry;
import io.noticedb.api.Keys;
import io.noticedb.api.Mutation;
import io.noticedb.api.Text;
import io.noticedb.torture.history.Anomaly;
import io.noticedb.torture.history.Anomaly.Kind;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.IntFunction;

/**
 * A copy of a range, made from nothing but what a watch delivers. One thread may call at a time.
 *
 * <p>Each caller's commit puts a numbered stamp, which tells what else the delivery must hold. A
 * delivery without one may only remove keys that have a time to live.
 */
final class WatchMirror {
  private final NavigableMap<byte[], Entry> entries = new TreeMap<>(Keys.ORDER);
  private final KeyPrefix stamps;
  private final IntFunction<List<Mutation>> sent;
  private long version;

  /** {@code sent} gives the mutations that go with a stamp. */
  WatchMirror(KeyPrefix stamps, IntFunction<List<Mutation>> sent) {
    this.stamps = stamps;
    this.sent = sent;
  }

  /** Starts from what the range held at a version. */
  void startFrom(List<Entry> held, long heldVersion) {
    entries.clear();
    held.forEach(entry -> entries.put(entry.key(), entry));
    version = heldVersion;
  }

  /** All up to this version has been delivered. */
  long version() {
    return version;
  }

  boolean awaitsExpiry() {
    return entries.values().stream().anyMatch(WatchMirror::expires);
  }

  /** Takes the next delivery, and throws a {@link Violation} if it cannot be the next. */
  void apply(Changes delivery) {
    if (delivery.version() < version + (delivery.isProgressMark() ? 0 : 1)) {
      throw new Violation(
          Kind.DUPLICATE, "a watch delivered version %s after %s", delivery.version(), version);
    }
    version = delivery.version();
    Map<String, String> expected = expectedAfter(delivery);
    for (Change change : delivery.changes()) {
      if (change instanceof Change.Put put) {
        entries.put(put.entry().key(), put.entry());
      } else if (change instanceof Change.Delete delete) {
        entries.remove(delete.key());
      } else if (change instanceof Change.DeleteRange delete) {
        entries.keySet().removeIf(delete.range()::contains);
      }
    }
    if (!values().equals(expected)) {
      throw new Violation(
          Kind.PARTIAL_COMMIT,
          "what a watch delivered at version %s is not one whole commit: it lacks %s, and has"
              + " %s",
          version,
          someOf(expected.entrySet(), values().entrySet()),
          someOf(values().entrySet(), expected.entrySet()));
    }
  }

  /** Compares the copy with the range, as read at the same version. */
  List<Anomaly> compareWith(List<Entry> stored) {
    List<Entry> copy = List.copyOf(entries.values());
    return copy.equals(stored)
        ? List.of()
        : List.of(
            Kind.LOST_WRITE.of(
                "a watch replayed to version %s lacks %s, and has %s",
                version, someOf(stored, copy), someOf(copy, stored)));
  }

  private Map<String, String> expectedAfter(Changes delivery) {
    Map<String, String> values = values();
    for (Change change : delivery.changes()) {
      if (change instanceof Change.Put put && stamps.range().contains(put.entry().key())) {
        sent.apply(stamps.numberOf(put.entry())).forEach(mutation -> mutate(values, mutation));
        return values;
      }
    }
    for (Change change : delivery.changes()) {
      if (change instanceof Change.Delete delete) {
        Entry held = entries.get(delete.key());
        if (held != null && expires(held)) {
          values.remove(held.keyText());
        }
      }
    }
    return values;
  }

  private static void mutate(Map<String, String> values, Mutation mutation) {
    if (mutation instanceof Mutation.Put put) {
      values.put(Text.decode(put.key()), Text.decode(put.value()));
    } else if (mutation instanceof Mutation.Delete delete) {
      values.remove(Text.decode(delete.key()));
    } else if (mutation instanceof Mutation.DeleteRange delete) {
      values.keySet().removeIf(key -> delete.range().contains(Text.encode(key)));
    } else if (mutation instanceof Mutation.Add add) {
      String key = Text.decode(add.key());
      values.put(key, Long.toString(Long.parseLong(values.getOrDefault(key, "0")) + add.delta()));
    }
  }

  private Map<String, String> values() {
    Map<String, String> values = new TreeMap<>();
    entries.values().forEach(entry -> values.put(entry.keyText(), entry.valueText()));
    return values;
  }

  private static boolean expires(Entry entry) {
    return entry.expiresAtMillis() != Entry.NEVER;
  }

  private static <T> List<T> someOf(Collection<T> these, Collection<T> except) {
    return these.stream().filter(each -> !except.contains(each)).limit(3).toList();
  }
}

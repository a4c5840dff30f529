package io.noticedb.simulation.sweep;

import io.noticedb.api.Entry;
import io.noticedb.api.Keys;
import java.util.Arrays;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.IntStream;

/** What a store holds after some commit. Immutable. */
final class State {
  static final State EMPTY = of(List.of());

  /** The version of a commit whose outcome never came back. It matches any. */
  static final long UNKNOWN_VERSION = -1;

  private final NavigableMap<byte[], Entry> entries;

  private State(NavigableMap<byte[], Entry> entries) {
    this.entries = entries;
  }

  static State of(List<Entry> found) {
    NavigableMap<byte[], Entry> entries = new TreeMap<>(Keys.ORDER);
    found.forEach(entry -> entries.put(entry.key(), entry));
    return new State(entries);
  }

  State after(List<Mutation> commit, long version) {
    NavigableMap<byte[], Entry> changed = new TreeMap<>(entries);
    commit.forEach(mutation -> mutation.applyTo(changed, version));
    return new State(changed);
  }

  /** In key order. */
  List<Entry> entries() {
    return List.copyOf(entries.values());
  }

  boolean matches(List<Entry> found) {
    List<Entry> expected = entries();
    return expected.size() == found.size()
        && IntStream.range(0, found.size()).allMatch(i -> matches(expected.get(i), found.get(i)));
  }

  private static boolean matches(Entry expected, Entry found) {
    return Arrays.equals(expected.key(), found.key())
        && Arrays.equals(expected.value(), found.value())
        && (expected.version() == UNKNOWN_VERSION || expected.version() == found.version());
  }
}

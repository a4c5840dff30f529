package io.noticedb.torture.history;

import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** One step of a transaction, on numbered keys that each hold a list. An absent key's is empty. */
public sealed interface Operation {
  /** Adds an element, which nothing else in the history adds to that key. */
  record Append(int key, int element) implements Operation {
    @Override
    public String toString() {
      return "append %s to key %s".formatted(element, key);
    }
  }

  /** Reads one key. */
  record Get(int key, List<Integer> list) implements Operation {
    @Override
    public String toString() {
      return "get key %s = %s".formatted(key, list);
    }
  }

  /** Reads the keys in {@code [from, to)}, and so also reads each one that it misses as absent. */
  record Range(int from, int to, Map<Integer, List<Integer>> lists) implements Operation {
    @Override
    public String toString() {
      return "scan keys %s to %s = %s".formatted(from, to - 1, new TreeMap<>(lists));
    }
  }
}

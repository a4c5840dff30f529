package io.noticedb.torture.history;

import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** One step of a transaction, on numbered keys that each hold a list. An absent key's is empty. */
public sealed interface ListOperation {
  /** Adds an element, which nothing else in the history adds to that key. */
  record Append(int key, int element) implements ListOperation {
    @Override
    public String toString() {
      return "append %s to key %s".formatted(element, key);
    }
  }

  /**
   * Deletes the keys in {@code [from, to)} unread. They must be tokens: keys that begin present and
   * empty, and that nothing else in the history writes. A delete is then the only append that a
   * token ever gets, and an absent token is recorded as the list {@link #DELETED}.
   */
  record DeleteRange(int from, int to) implements ListOperation {
    public static final List<Integer> DELETED = List.of(-1);

    @Override
    public String toString() {
      return "delete keys %s to %s".formatted(from, to - 1);
    }
  }

  /** Is refused, because a key no longer holds the list that the commit's condition names. */
  record FailedCondition(int key, List<Integer> list) implements ListOperation {
    @Override
    public String toString() {
      return "told that key %s is no longer %s".formatted(key, list);
    }
  }

  /** Reads one key. A multi-key get is one of these for each key, as is a condition that held. */
  record Get(int key, List<Integer> list) implements ListOperation {
    @Override
    public String toString() {
      return "get key %s = %s".formatted(key, list);
    }
  }

  /** Reads the keys in {@code [from, to)}, and so also reads each one that it misses as absent. */
  record Range(int from, int to, Map<Integer, List<Integer>> lists) implements ListOperation {
    @Override
    public String toString() {
      return "scan keys %s to %s = %s".formatted(from, to - 1, new TreeMap<>(lists));
    }
  }
}

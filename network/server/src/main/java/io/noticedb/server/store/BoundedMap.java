package io.noticedb.server.store;

import java.util.LinkedHashMap;
import java.util.Map;

/** A map that forgets its oldest entry to stay within a capacity. */
@SuppressWarnings("serial") // Never serialized.
final class BoundedMap<K, V> extends LinkedHashMap<K, V> {
  private final int capacity;

  BoundedMap(int capacity) {
    this.capacity = capacity;
  }

  @Override
  protected boolean removeEldestEntry(Map.Entry<K, V> eldest) {
    return size() > capacity;
  }
}

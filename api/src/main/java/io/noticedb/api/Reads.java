package io.noticedb.api;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** The reads that a {@link Store} and a {@link Transaction} both offer. */
public interface Reads {
  /** Returns the key's value, or null if the key is absent. An empty array is a value. */
  default byte @Nullable [] get(byte[] key) {
    Entry entry = getEntry(key);
    return entry == null ? null : entry.value();
  }

  /** As {@link #get(byte[])}, with key and value as {@link Text}. */
  default @Nullable String get(String key) {
    byte[] value = get(Text.encodeKey(key));
    return value == null ? null : Text.decode(value);
  }

  /** Returns the key's value with its version, or null if the key is absent. */
  @Nullable Entry getEntry(byte[] key);

  /** Returns each key's entry, or null if it is absent, in the keys' order, from one snapshot. */
  List<@Nullable Entry> getAll(List<byte[]> keys);

  /** Opens a cursor over one snapshot. Read it to its end or close it. */
  Cursor scan(Scan scan);
}

package io.noticedb.api;

import org.jspecify.annotations.Nullable;

/** The reads that a {@link Store} and a {@link Transaction} both offer. */
public interface Reads {
  /** Returns the key's value, or null if the key is absent. An empty array is a value. */
  default byte @Nullable [] get(byte[] key) {
    Entry entry = getEntry(key);
    return entry == null ? null : entry.value();
  }

  /** Returns the key's value with its version, or null if the key is absent. */
  @Nullable Entry getEntry(byte[] key);

  /** Opens a cursor over one snapshot. Read it to its end or close it. */
  Cursor scan(Scan scan);
}

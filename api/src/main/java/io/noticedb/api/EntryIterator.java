package io.noticedb.api;

import static java.util.Objects.requireNonNull;

import java.util.Iterator;

/** Entries that can be read into a buffer, as well as one by one into new objects. */
public interface EntryIterator extends Iterator<Entry> {
  /**
   * Copies the next entry into a buffer, or returns false at the end. Outside a transaction that
   * may write, an embedded store then allocates next to nothing for an entry.
   */
  default boolean next(EntryBuffer into) {
    requireNonNull(into, "into is null");
    if (!hasNext()) {
      return false;
    }
    into.set(next());
    return true;
  }
}

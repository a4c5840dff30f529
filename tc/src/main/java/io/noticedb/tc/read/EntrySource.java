package io.noticedb.tc.read;

import io.noticedb.api.Entry;
import io.noticedb.api.EntryBuffer;
import org.jspecify.annotations.Nullable;

/** Entries in a scan's order, fetched one by one. One thread may call at a time. */
public interface EntrySource {
  /** The next entry, or null at the end. A call that throws has skipped nothing. */
  @Nullable Entry poll();

  /** As {@link #poll()}, into a buffer. False at the end. */
  default boolean poll(EntryBuffer into) {
    Entry entry = poll();
    if (entry != null) {
      into.set(entry);
    }
    return entry != null;
  }
}

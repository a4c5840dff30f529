package io.noticedb.tc.read;

import io.noticedb.api.Entry;
import io.noticedb.api.EntryBuffer;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Entries in a scan's order, fetched one by one. One thread may call at a time. */
public interface EntrySource {
  /** The next entry, or null at the end. A call that throws has skipped nothing. */
  @Nullable Entry poll();

  /**
   * Before the first poll: asks the DC for the first entries with no thread waiting, or returns
   * null if that cannot be done. Whether the future fails or not, polls may follow it.
   */
  default @Nullable CompletableFuture<?> prefetch(Duration timeout) {
    return null;
  }

  /** As {@link #poll()}, into a buffer. False at the end. */
  default boolean poll(EntryBuffer into) {
    Entry entry = poll();
    if (entry != null) {
      into.set(entry);
    }
    return entry != null;
  }
}

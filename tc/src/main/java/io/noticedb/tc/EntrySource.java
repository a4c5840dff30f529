package io.noticedb.tc;

import io.noticedb.api.Entry;
import org.jspecify.annotations.Nullable;

/** Entries in a scan's order, fetched one by one. One thread may call at a time. */
interface EntrySource {
  /** The next entry, or null at the end. A call that throws has skipped nothing. */
  @Nullable Entry poll();
}

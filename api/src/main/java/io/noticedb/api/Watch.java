package io.noticedb.api;

import java.time.Duration;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * The durable commits in a range, whole and in order, with no gap or repeat. The first delivery is
 * a progress mark. A watch that is not polled holds up nobody, and may fall out of the kept
 * history. One thread may poll at a time, and any may close.
 */
public interface Watch extends AutoCloseable {
  /**
   * Returns the next commit or progress mark, or null if none comes in time.
   *
   * @throws OutOfRangeException if the store no longer has the next commit
   */
  @Nullable Changes poll(Duration timeout);

  /**
   * When the commit that {@link #poll} last returned was made. Null for a progress mark, and for a
   * commit that the first release made.
   */
  default @Nullable Instant commitTime() {
    return null;
  }

  /**
   * The record that a put or delete of that commit replaced, expired or not, or null if there was
   * none. Only for a watch from {@link Store#watchWithPrevious}.
   */
  default @Nullable Entry previous(Change change) {
    throw new IllegalStateException("this watch has no previous values; use watchWithPrevious");
  }

  @Override
  void close();
}

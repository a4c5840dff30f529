package io.noticedb.api;

import java.time.Duration;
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

  @Override
  void close();
}

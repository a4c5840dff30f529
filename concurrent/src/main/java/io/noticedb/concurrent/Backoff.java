package io.noticedb.concurrent;

import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;

/** Random, growing pauses between tries to reach a server. One thread may call at a time. */
public final class Backoff {
  private static final long FIRST_NANOS = Duration.ofMillis(5).toNanos();

  private long ceilingNanos = FIRST_NANOS;

  public long nextNanos(Duration longest) {
    long nanos = ThreadLocalRandom.current().nextLong(ceilingNanos / 2, ceilingNanos);
    ceilingNanos = Math.min(2 * ceilingNanos, longest.toNanos());
    return nanos;
  }
}

package io.noticedb.dc;

import com.codahale.metrics.Counter;
import io.noticedb.dc.tree.Pages;
import io.noticedb.recovery.Activity;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;

/**
 * Reads every stored page now and then, so that damage is found before a caller needs the page, and
 * while the TC's log can still mend it. One thread may call.
 */
final class Scrubber {
  private static final long BYTES_PER_SECOND = 8 << 20;

  /** What a page costs beyond its bytes, as does an id that has none. */
  private static final int PAGE_OVERHEAD_BYTES = 512;

  private static final Duration SHORTEST_PAUSE = Duration.ofSeconds(10);

  /** The pause after a pass lasts this many times as long as the pass. */
  private static final int PAUSE_FACTOR = 3;

  private final Pages pages;
  private final Counter passes;
  private final LongSupplier clock;
  private int nextId;
  private long passStartNanos;

  /** The reads so far have used up the time until then. */
  private long dueNanos;

  Scrubber(Pages pages, Counter passes, LongSupplier clock) {
    this.pages = pages;
    this.passes = passes;
    this.clock = clock;
    restUntil(clock.getAsLong() + SHORTEST_PAUSE.toNanos());
  }

  /** Reads as much as the time since the last step allows. */
  void step() {
    long nowNanos = clock.getAsLong();
    dueNanos += Math.max(0, nowNanos - dueNanos - Activity.IDLE_PERIOD.toNanos());
    while (nowNanos - dueNanos >= 0) {
      if (nextId >= pages.idLimit()) {
        passes.inc();
        restUntil(
            nowNanos
                + Math.max(SHORTEST_PAUSE.toNanos(), PAUSE_FACTOR * (nowNanos - passStartNanos)));
      } else {
        long bytes = PAGE_OVERHEAD_BYTES + pages.scrub(nextId++);
        dueNanos += TimeUnit.SECONDS.toNanos(bytes) / BYTES_PER_SECOND;
      }
    }
  }

  private void restUntil(long nanos) {
    nextId = 0;
    passStartNanos = nanos;
    dueNanos = nanos;
  }
}

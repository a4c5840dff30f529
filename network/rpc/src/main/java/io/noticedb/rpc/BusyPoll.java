package io.noticedb.rpc;

import io.grpc.netty.shaded.io.netty.channel.SelectStrategy;
import io.grpc.netty.shaded.io.netty.util.IntSupplier;
import java.util.function.LongSupplier;

/**
 * Has a busy transport thread look for more work for a moment before it sleeps, giving its core to
 * any thread that wants it meanwhile. Waking a thread costs more than serving several gets, above
 * all on a virtual machine. After a long sleep it does not linger, so a small load burns nothing.
 * Only that thread may call.
 *
 * <p>Nor does it linger among a crowd of callers who pass the cores around. It would wait its turn
 * behind them all, whereas a thread that is woken runs next. A server cannot tell whether a crowd
 * shares its cores, but one message from it pays for a wake-up.
 */
final class BusyPoll implements SelectStrategy {
  static final long NANOS = 400_000;

  /** A sleep is measured with the work that follows it. */
  static final long SHORT_SLEEP_NANOS = 2 * NANOS;

  static final long CROWD_NANOS = 10_000_000;

  private enum Last {
    SLEPT,
    WORKED,
    FOUND_NOTHING
  }

  private final LongSupplier clock;
  private final LongSupplier crowdSeenNanos;
  private Last last = Last.WORKED;
  private boolean busy;

  /** When the thread last went to sleep, or ran out of work. */
  private long sinceNanos;

  BusyPoll(LongSupplier clock, LongSupplier crowdSeenNanos) {
    this.crowdSeenNanos = crowdSeenNanos;
    this.clock = clock;
  }

  @Override
  @SuppressWarnings("ThreadPriorityCheck") // Only speed depends on what the scheduler makes of it.
  public int calculateStrategy(IntSupplier poll, boolean hasTasks) throws Exception {
    long nowNanos = clock.getAsLong();
    if (last == Last.SLEPT) {
      busy = nowNanos - sinceNanos <= SHORT_SLEEP_NANOS;
    }
    if (last != Last.FOUND_NOTHING) {
      sinceNanos = nowNanos;
    }
    if (!hasTasks && !isWorthIt(nowNanos)) {
      last = Last.SLEPT;
      sinceNanos = nowNanos;
      return SELECT;
    }
    int ready = poll.get();
    if (ready > 0 || hasTasks) {
      last = Last.WORKED;
      return ready;
    }
    last = Last.FOUND_NOTHING;
    Thread.yield();
    return CONTINUE;
  }

  private boolean isWorthIt(long nowNanos) {
    return busy
        && nowNanos - sinceNanos <= NANOS
        && nowNanos - crowdSeenNanos.getAsLong() >= CROWD_NANOS;
  }
}

package io.noticedb.server.store;

import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import java.time.Duration;
import java.util.function.BooleanSupplier;

/**
 * One call's wait for the DC, cut into tries so that it holds no thread or lane for long. One
 * thread may call at a time.
 *
 * <p>While the DC is known to be away, a try does not wait at all. Otherwise each may take twice as
 * long as the last, so that a slow read still gets through.
 */
final class DcWait {
  /** The time between two tries. */
  static final Duration PAUSE = Duration.ofMillis(50);

  static final Duration FIRST_TRY = Duration.ofMillis(500);

  private final BooleanSupplier attached;
  private final long endNanos;
  private long tryNanos = FIRST_TRY.toNanos();

  DcWait(BooleanSupplier attached, Duration timeout) {
    this.attached = attached;
    endNanos = System.nanoTime() + timeout.toNanos();
  }

  /** How long the present try may block. */
  Duration tryTimeout() {
    return attached.getAsBoolean()
        ? Duration.ofNanos(Math.max(0, Math.min(tryNanos, leftNanos())))
        : Duration.ZERO;
  }

  /** Whether a try that failed in this way is to be followed by another, after the pause. */
  boolean goesOnAfter(Throwable failure) {
    if (attached.getAsBoolean() && tryNanos < leftNanos()) {
      tryNanos *= 2;
    }
    return failure instanceof NoticeDbException known
        && known.reason() == Reason.DC_UNAVAILABLE
        && leftNanos() > PAUSE.toNanos();
  }

  private long leftNanos() {
    return endNanos - System.nanoTime();
  }
}

package io.noticedb.server.store;

import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.rpc.server.SerialExecutor;
import io.noticedb.rpc.server.ServedCall;
import io.noticedb.rpc.server.Workers;
import io.noticedb.tc.ServerAccess;
import java.time.Duration;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/**
 * One call's wait for the DC, cut into tries so that it holds no thread or serial executor for
 * long. One thread may call at a time.
 *
 * <p>While the DC is known to be away, a try does not wait at all. Otherwise each may take twice as
 * long as the last, so that a slow read still gets through.
 */
final class DcWait {
  /** The time between two tries. */
  static final Duration PAUSE = Duration.ofMillis(50);

  private static final Duration FIRST_TRY = Duration.ofMillis(500);

  private final BooleanSupplier attached;
  private final long endNanos;
  private long tryNanos = FIRST_TRY.toNanos();

  DcWait(BooleanSupplier attached, Duration timeout) {
    this.attached = attached;
    endNanos = System.nanoTime() + timeout.toNanos();
  }

  /**
   * Has a worker try the work, again and again for as long as the caller waits.
   *
   * @param work answers the call, blocking for no longer than it is told
   */
  static void submit(
      ServerAccess tc,
      Workers workers,
      SerialExecutor serial,
      int requestBytes,
      ServedCall call,
      Consumer<Duration> work) {
    DcWait wait = new DcWait(tc::isAttached, call.timeout());
    workers.submit(serial, requestBytes, call, () -> wait.attempt(workers, serial, call, work));
  }

  /**
   * How long to wait for a read that no thread waits for, which leaves a worker time to try too.
   */
  static Duration firstTry(ServedCall call) {
    return Duration.ofNanos(Math.min(call.timeout().toNanos() / 2, FIRST_TRY.toNanos()));
  }

  private void attempt(
      Workers workers, SerialExecutor serial, ServedCall call, Consumer<Duration> work) {
    try {
      if (!call.dropIfCancelled()) {
        work.accept(tryTimeout());
      }
    } catch (RuntimeException | Error e) {
      if (goesOnAfter(e)) {
        workers.resumeAfter(PAUSE, serial, () -> attempt(workers, serial, call, work));
      } else {
        call.fail(e);
      }
    }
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

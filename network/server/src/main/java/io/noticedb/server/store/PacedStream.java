package io.noticedb.server.store;

import io.noticedb.api.NoticeDbException;
import io.noticedb.concurrent.Combiner;
import io.noticedb.rpc.server.SerialExecutor;
import io.noticedb.rpc.server.StreamingCall;
import io.noticedb.rpc.server.Workers;
import java.time.Duration;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Sends a call's replies as fast as the client takes them, in steps that workers run one at a time.
 * Any thread may call.
 *
 * <p>While the transport has no room, no step is scheduled and no thread waits. The transport's
 * signal schedules the next one.
 */
abstract class PacedStream<R> {
  final StreamingCall<R> call;

  private final Workers workers;
  private final SerialExecutor serial;
  private final Set<?> open;
  private final Combiner steps = new Combiner(this::step);
  private volatile @Nullable NoticeDbException aborted;
  private boolean ended;

  /** The stream leaves {@code open} as it ends. */
  PacedStream(StreamingCall<R> call, Workers workers, SerialExecutor serial, Set<?> open) {
    this.call = call;
    this.workers = workers;
    this.serial = serial;
    this.open = open;
  }

  /** One step. If it throws, the call fails. */
  abstract void advance();

  /** Frees what the stream holds for replies that it has not sent. */
  abstract void release();

  /** Sets the call's reservation to what the transport keeps of the replies that were sent. */
  abstract void reserveForSent();

  final void start() {
    call.whenReadyOrCancelled(this::schedule);
    schedule();
  }

  /** Makes sure that a step starts after this call. */
  final void schedule() {
    steps.schedule(this::betweenSteps);
  }

  /** As {@link #schedule}, after the pause between two tries. */
  final void scheduleAfterPause() {
    scheduleAfter(DcWait.PAUSE);
  }

  final void scheduleAfter(Duration pause) {
    steps.schedule(step -> workers.resumeAfter(pause, serial, step));
  }

  final void betweenSteps(Runnable task) {
    workers.resume(serial, task);
  }

  /** Has the next step fail the call. */
  final void abort(NoticeDbException why) {
    aborted = why;
    schedule();
  }

  /** Only a step may call. */
  final void end() {
    ended = true;
    open.remove(this);
    release();
  }

  private void step() {
    if (ended) {
      return;
    }
    try {
      if (call.dropIfCancelled()) {
        end();
      } else if (aborted != null) {
        throw aborted;
      } else {
        advance();
      }
    } catch (RuntimeException | Error e) {
      end();
      reserveForSent();
      call.fail(e);
    }
  }
}

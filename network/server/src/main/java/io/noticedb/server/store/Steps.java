package io.noticedb.server.store;

import io.noticedb.rpc.server.SerialExecutor;
import io.noticedb.rpc.server.Workers;
import java.util.concurrent.atomic.AtomicBoolean;

/** Runs a stream's steps in its lane, with at most one queued. Any thread may call. */
final class Steps {
  private final Workers workers;
  private final SerialExecutor lane;
  private final Runnable step;
  private final AtomicBoolean queued = new AtomicBoolean();

  Steps(Workers workers, SerialExecutor lane, Runnable step) {
    this.workers = workers;
    this.lane = lane;
    this.step = step;
  }

  /** Makes sure that a step starts after this call. */
  void queue() {
    if (queued.compareAndSet(false, true)) {
      workers.resume(lane, this::run);
    }
  }

  /** As {@link #queue}, after the pause between two tries. */
  void queueAfterPause() {
    if (queued.compareAndSet(false, true)) {
      workers.resumeAfter(DcWait.PAUSE, lane, this::run);
    }
  }

  /** Runs a task between two steps. */
  void interpose(Runnable task) {
    workers.resume(lane, task);
  }

  private void run() {
    queued.set(false);
    step.run();
  }
}

package io.noticedb.server.store;

import io.noticedb.concurrent.Combiner;
import io.noticedb.rpc.server.SerialExecutor;
import io.noticedb.rpc.server.Workers;

/** Runs a stream's steps in its lane, with at most one queued. Any thread may call. */
final class Steps {
  private final Workers workers;
  private final SerialExecutor lane;
  private final Combiner step;

  Steps(Workers workers, SerialExecutor lane, Runnable step) {
    this.workers = workers;
    this.lane = lane;
    this.step = new Combiner(step);
  }

  /** Makes sure that a step starts after this call. */
  void queue() {
    step.schedule(this::interpose);
  }

  /** As {@link #queue}, after the pause between two tries. */
  void queueAfterPause() {
    step.schedule(run -> workers.resumeAfter(DcWait.PAUSE, lane, run));
  }

  /** Runs a task between two steps. */
  void interpose(Runnable task) {
    workers.resume(lane, task);
  }
}

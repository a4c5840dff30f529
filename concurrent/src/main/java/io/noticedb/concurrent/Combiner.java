package io.noticedb.concurrent;

import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Lets one run of a task serve many requests. Callers queue their work, then call {@link
 * #schedule}, and the task drains the queue. So a lone request is served at once and a burst shares
 * a run, with no timer. Any thread may call.
 *
 * <p>No request is missed, because a run clears the flag before it looks for work. A caller that
 * finds the flag set can therefore rely on a run that has yet to look. Runs overlap only if the
 * executor lets them.
 */
public final class Combiner {
  private final AtomicBoolean scheduled = new AtomicBoolean();
  private final Runnable task;

  public Combiner(Runnable task) {
    this.task = task;
  }

  /** Makes sure that a run starts after this call: on the executor, unless one is on its way. */
  public void schedule(Executor executor) {
    if (!scheduled.get() && scheduled.compareAndSet(false, true)) {
      executor.execute(this::run);
    }
  }

  /** Promises that this thread will call {@link #run}, so nobody need schedule it till then. */
  public void promiseRun() {
    scheduled.set(true);
  }

  /** Runs the task on this thread. */
  public void run() {
    scheduled.set(false);
    task.run();
  }
}

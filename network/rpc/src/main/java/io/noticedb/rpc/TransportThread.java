package io.noticedb.rpc;

import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;

/**
 * Reaches the thread that serves a connection. A task given to it runs after the current reads, so
 * what those produce can leave together, and it writes without waking another thread.
 */
public final class TransportThread {
  private static final ThreadLocal<Executor> CURRENT =
      ThreadLocal.withInitial(TransportThread::find);

  private TransportThread() {}

  /**
   * The calling transport thread. It drops tasks once it has stopped, as its connections are then
   * closed. Any other thread gets an executor that runs them at once.
   */
  public static Executor current() {
    return CURRENT.get();
  }

  private static Executor find() {
    Executor loop = EventLoops.ofThisThread();
    if (loop == null) {
      return Runnable::run;
    }
    return task -> {
      try {
        loop.execute(task);
      } catch (RejectedExecutionException ignored) {
        // No one is left to hear from the task.
      }
    };
  }
}

package io.noticedb.rpc.server;

import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs tasks one at a time, in order, each on the executor given with it. A task that waits holds
 * no thread, and sees all that the earlier ones did. Any thread may call.
 */
public final class SerialExecutor {
  private record Queued(Executor executor, Runnable task) {}

  // Both guarded by this. Tasks wait only while one is running.
  private final Queue<Queued> waiting = new ArrayDeque<>(0);
  private boolean running;

  /** Runs the task on this thread and returns its result, or false if it would have to queue. */
  public boolean tryRun(BooleanSupplier task) {
    if (!acquireOrQueue(null)) {
      return false;
    }
    try {
      return task.getAsBoolean();
    } finally {
      start(next());
    }
  }

  void append(Executor executor, Runnable task) {
    Queued queued = new Queued(executor, task);
    if (acquireOrQueue(queued)) {
      start(queued);
    }
  }

  private synchronized boolean acquireOrQueue(@Nullable Queued queued) {
    if (!running) {
      running = true;
      return true;
    }
    if (queued != null) {
      waiting.add(queued);
    }
    return false;
  }

  private synchronized @Nullable Queued next() {
    running = !waiting.isEmpty();
    return waiting.poll();
  }

  /** An executor that has been shut down loses its tasks. */
  private void start(@Nullable Queued first) {
    Queued queued = first;
    while (queued != null) {
      Runnable task = queued.task();
      try {
        queued.executor().execute(() -> runAndPassOn(task));
        return;
      } catch (RejectedExecutionException shutDown) {
        queued = next();
      }
    }
  }

  private void runAndPassOn(Runnable task) {
    try {
      task.run();
    } finally {
      start(next());
    }
  }
}

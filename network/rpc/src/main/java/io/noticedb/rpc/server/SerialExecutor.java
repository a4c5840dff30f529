package io.noticedb.rpc.server;

import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs tasks one at a time, in order, each on the executor given with it. A task that waits its
 * turn holds no thread, and sees all that the earlier ones did. Any thread may call.
 */
public final class SerialExecutor {
  private record Turn(Executor executor, Runnable task) {}

  // Both guarded by this. Turns wait only while the lane is taken.
  private final Queue<Turn> waiting = new ArrayDeque<>(0);
  private boolean taken;

  /** Runs the task on this thread and returns its result, or false if it would have to queue. */
  public boolean tryRun(BooleanSupplier task) {
    if (!takeOrQueue(null)) {
      return false;
    }
    try {
      return task.getAsBoolean();
    } finally {
      start(next());
    }
  }

  void append(Executor executor, Runnable task) {
    Turn turn = new Turn(executor, task);
    if (takeOrQueue(turn)) {
      start(turn);
    }
  }

  private synchronized boolean takeOrQueue(@Nullable Turn turn) {
    if (!taken) {
      taken = true;
      return true;
    }
    if (turn != null) {
      waiting.add(turn);
    }
    return false;
  }

  private synchronized @Nullable Turn next() {
    taken = !waiting.isEmpty();
    return waiting.poll();
  }

  /** An executor that has been shut down loses its turns. */
  private void start(@Nullable Turn first) {
    Turn turn = first;
    while (turn != null) {
      Runnable task = turn.task();
      try {
        turn.executor().execute(() -> runAndPassOn(task));
        return;
      } catch (RejectedExecutionException shutDown) {
        turn = next();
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

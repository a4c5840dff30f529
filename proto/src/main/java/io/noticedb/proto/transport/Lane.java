package io.noticedb.proto.transport;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;

/**
 * Runs tasks one at a time, in order, each on the executor given with it. A task that waits its
 * turn holds no thread, and sees all that the earlier ones did. Any thread may call.
 */
public final class Lane {
  private CompletableFuture<?> last = CompletableFuture.completedFuture(null);

  synchronized void append(Executor executor, Runnable task) {
    last = last.exceptionally(failure -> null).thenRunAsync(task, executor);
  }
}

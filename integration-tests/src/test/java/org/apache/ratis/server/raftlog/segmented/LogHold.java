package org.apache.ratis.server.raftlog.segmented;

import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.ratis.util.CodeInjectionForTesting;
import org.apache.ratis.util.DataQueue;

/**
 * Holds up the thread that writes one Ratis server's log, as a hung disk would, until it is closed.
 * It is in Ratis's package because that thread's tasks are private to it.
 */
public final class LogHold extends SegmentedRaftLog.Task implements AutoCloseable {
  private static final Map<String, DataQueue<SegmentedRaftLog.Task>> QUEUES =
      new ConcurrentHashMap<>();

  private final CompletableFuture<Void> begun = new CompletableFuture<>();
  private final CompletableFuture<Void> released = new CompletableFuture<>();

  private LogHold() {}

  /** Call before the servers start. */
  @SuppressWarnings("unchecked")
  public static void prepare() {
    CodeInjectionForTesting.put(
        SegmentedRaftLogWorker.RUN_WORKER,
        (server, none, arguments) ->
            QUEUES.put(server.toString(), (DataQueue<SegmentedRaftLog.Task>) arguments[0]) == null);
  }

  /** Returns once all that was queued before has been flushed. */
  public static LogHold on(String server) {
    LogHold hold = new LogHold();
    QUEUES.get(server).offer(hold);
    hold.begun.join();
    return hold;
  }

  @Override
  void execute() {
    begun.complete(null);
    released.join();
  }

  @Override
  long getEndIndex() {
    return -1;
  }

  @Override
  public void close() {
    released.complete(null);
  }
}

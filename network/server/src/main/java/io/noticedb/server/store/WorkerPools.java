package io.noticedb.server.store;

import io.noticedb.rpc.server.ServerLimits;
import io.noticedb.rpc.server.Workers;
import java.util.List;

/**
 * A server's threads. Work that may wait for the DC has pools of its own, so the rest goes on.
 *
 * @param writers for work that never waits
 * @param operands for commits that first read what their adds and conditions need
 * @param watchers each decodes a frame of the log, which can be as large as a transaction
 */
record WorkerPools(Workers readers, Workers writers, Workers operands, Workers watchers)
    implements AutoCloseable {
  private static final int MOST_READ_THREADS = 64;
  private static final int WRITE_THREADS = Math.max(8, Runtime.getRuntime().availableProcessors());
  private static final int MOST_WATCH_THREADS = 4;
  private static final long SHARE_BYTES_PER_WATCH_THREAD = 256 << 20;

  static WorkerPools within(ServerLimits limits) {
    int readThreads = limits.readThreads(MOST_READ_THREADS);
    long watchThreads =
        Math.min(MOST_WATCH_THREADS, 1 + limits.shareBytes() / SHARE_BYTES_PER_WATCH_THREAD);
    long queueBytes = limits.shareBytes();
    return new WorkerPools(
        new Workers("store-read", readThreads, queueBytes),
        new Workers("store-write", WRITE_THREADS, queueBytes),
        new Workers("store-operands", Math.max(2, readThreads / 4), queueBytes),
        new Workers("store-watch", (int) watchThreads, queueBytes));
  }

  @Override
  public void close() {
    List.of(readers, writers, operands, watchers).forEach(Workers::close);
  }
}

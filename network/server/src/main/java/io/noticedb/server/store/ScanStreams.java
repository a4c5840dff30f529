package io.noticedb.server.store;

import io.noticedb.api.Reason;
import io.noticedb.rpc.server.SerialExecutor;
import io.noticedb.rpc.server.StreamingCall;
import io.noticedb.rpc.server.Workers;
import io.noticedb.tc.base.TcOptions;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BooleanSupplier;

/** Bounds the scans under way, in number and in how long they may stall. Any thread may call. */
final class ScanStreams {
  private static final int MAX_STREAMS = 1024;

  private final Set<ScanStream<?>> open = ConcurrentHashMap.newKeySet();
  private final TcOptions options;
  private final Workers workers;
  private final BooleanSupplier writersNeedRoom;
  private final Runnable onStart;

  /** Runs {@code onStart} for each new scan, which needs {@link #endStalled} from then on. */
  ScanStreams(
      TcOptions options, Workers workers, BooleanSupplier writersNeedRoom, Runnable onStart) {
    this.writersNeedRoom = writersNeedRoom;
    this.options = options;
    this.workers = workers;
    this.onStart = onStart;
  }

  /** Gathers the replies on {@code serial}. The reader reports its progress under a nonzero id. */
  <R> void start(StreamingCall<R> call, SerialExecutor serial, PagedRead<R> replies, long id) {
    if (open.size() >= MAX_STREAMS) {
      throw Reason.OVERLOADED.exception(MAX_STREAMS + " scans are open; close some, or try later");
    }
    add(call, serial, replies, id, writersNeedRoom);
  }

  /**
   * A backup has a bound of its own, so that scans cannot shut it out. It never pauses for writers,
   * since the log grows until it ends.
   */
  <R> void startBackup(StreamingCall<R> call, PagedRead<R> replies) {
    add(call, new SerialExecutor(), replies, 0, () -> false);
  }

  private <R> void add(
      StreamingCall<R> call,
      SerialExecutor serial,
      PagedRead<R> replies,
      long id,
      BooleanSupplier yieldsNow) {
    ScanStream<R> stream =
        new ScanStream<>(id, call, replies, workers, serial, options.clock(), yieldsNow, open);
    open.add(stream);
    onStart.run();
    stream.start();
  }

  void keepAlive(long id) {
    if (id != 0) {
      open.stream().filter(stream -> stream.id == id).forEach(ScanStream::keepAlive);
    }
  }

  boolean isEmpty() {
    return open.isEmpty();
  }

  /** Ends the scans whose readers have stopped. */
  void endStalled() {
    open.forEach(stream -> stream.endIfStalled(options));
  }
}

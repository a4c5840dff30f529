package io.noticedb.server.store;

import com.google.protobuf.Message;
import io.noticedb.api.Reason;
import io.noticedb.proto.v1.BackupResponse;
import io.noticedb.rpc.server.Call;
import io.noticedb.rpc.server.SerialExecutor;
import io.noticedb.rpc.server.Workers;
import io.noticedb.tc.base.TcOptions;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Bounds the scans under way, in number and in how long they may stall. Any thread may call. */
final class ScanStreams {
  private static final int MAX_STREAMS = 1024;

  private final Set<ScanStream<?>> open = ConcurrentHashMap.newKeySet();
  private final TcOptions options;
  private final Workers workers;

  ScanStreams(TcOptions options, Workers workers) {
    this.options = options;
    this.workers = workers;
  }

  /** The replies are gathered in {@code lane}. */
  <R extends Message> void start(Call<R> call, SerialExecutor lane, Replies<R> replies) {
    start(call, lane, replies, 0);
  }

  /** As the other, for a reader that reports its progress under {@code id}, unless that is 0. */
  <R extends Message> void start(Call<R> call, SerialExecutor lane, Replies<R> replies, long id) {
    if (open.size() >= MAX_STREAMS) {
      throw Reason.OVERLOADED.exception(MAX_STREAMS + " scans are open; close some, or try later");
    }
    add(call, lane, replies, id);
  }

  /** A backup has a bound of its own, so that scans cannot crowd it out. */
  void startBackup(Call<BackupResponse> call, BackupReplies replies) {
    add(call, new SerialExecutor(), replies, 0);
  }

  private <R extends Message> void add(
      Call<R> call, SerialExecutor lane, Replies<R> replies, long id) {
    ScanStream<R> stream =
        new ScanStream<>(id, call, replies, workers, lane, options.clock(), open::remove);
    open.add(stream);
    stream.start();
  }

  void keepAlive(long id) {
    if (id != 0) {
      open.stream().filter(stream -> stream.id == id).forEach(ScanStream::keepAlive);
    }
  }

  /** Ends the scans whose readers have stopped. */
  void endStalled() {
    open.forEach(stream -> stream.endIfStalled(options));
  }
}

package io.noticedb.client;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.grpc.StatusRuntimeException;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Scan;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.v1.KeepAliveRequest;
import io.noticedb.proto.v1.Record;
import io.noticedb.proto.v1.ScanRequest;
import io.noticedb.proto.v1.ScanResponse;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.rpc.client.ReplyStream;
import java.time.Duration;
import java.util.Collections;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** Pulls a scan's replies one at a time, so that the server sends no faster than they are used. */
final class RemoteCursor implements Cursor {
  private static final int REPORTS_PER_IDLE_LIMIT = 10;

  private record Stream(UnaryCalls server, ReplyStream<ScanResponse> replies) {}

  private final CallScope scope;
  private final Duration timeout;
  private final Runnable checkOwnerOpen;
  private final Stream stream;
  private final long scanId = ThreadLocalRandom.current().nextLong() | 1;
  private Iterator<Record> records = Collections.emptyIterator();
  private boolean finished;
  private long reportedNanos = System.nanoTime();

  /** 0 unless the server has named its limit, which an older one does not. */
  private long reportPeriodNanos;

  /** Thrown again by each later call, lest a broken scan pass for a complete one. */
  private @Nullable NoticeDbException failure;

  /** Waits for the first reply, so that the scan cannot see what its caller writes next. */
  RemoteCursor(CallScope scope, Duration timeout, Scan scan, Runnable checkOwnerOpen) {
    this.scope = scope;
    this.timeout = timeout;
    this.checkOwnerOpen = checkOwnerOpen;
    ScanRequest request =
        StoreMessages.encode(scan)
            .setTransactionId(scope.transactionId())
            .setAnyReplica(scope.anyReplica())
            .setScanId(scanId)
            .setMaxWaitMillis(CallScope.maxWaitMillis(timeout))
            .build();
    stream =
        scope.call(
            (server, deadline) -> {
              var started =
                  new ReplyStream<>(server.connection(), StoreGrpc.getScanMethod(), request);
              take(started.read(CallRouter.until(deadline)));
              return new Stream(server, started);
            });
  }

  @Override
  public boolean hasNext() {
    while (!finished) {
      checkOwnerOpen.run();
      reportProgressIfDue();
      if (records.hasNext()) {
        return true;
      }
      fetch();
    }
    return false;
  }

  @Override
  public Entry next() {
    if (!hasNext()) {
      throw new NoSuchElementException();
    }
    return StoreMessages.decode(records.next());
  }

  /**
   * Tells the server that the reader goes on, while it reads what has long been in buffers. Only
   * the reader reports, so one that has stopped is still idle.
   */
  @SuppressWarnings("FutureReturnValueIgnored") // The scan itself shows any failure that matters.
  private void reportProgressIfDue() {
    if (reportPeriodNanos > 0 && System.nanoTime() - reportedNanos > reportPeriodNanos) {
      reportedNanos = System.nanoTime();
      StoreGrpc.newFutureStub(stream.server().connection())
          .withDeadlineAfter(timeout)
          .keepAlive(
              KeepAliveRequest.newBuilder()
                  .setTransactionId(scope.transactionId())
                  .setScanId(scanId)
                  .build());
    }
  }

  private void fetch() {
    if (failure != null) {
      throw failure;
    }
    try {
      take(stream.replies.read(timeout));
    } catch (StatusRuntimeException e) {
      failure = scope.explain(stream.server(), e);
      throw failure;
    } catch (NoticeDbException e) {
      failure = e;
      throw e;
    }
  }

  private void take(@Nullable ScanResponse reply) {
    if (reply == null) {
      finished = true;
    } else {
      reportPeriodNanos = MILLISECONDS.toNanos(reply.getMaxIdleMillis()) / REPORTS_PER_IDLE_LIMIT;
      records = reply.getRecordsList().iterator();
    }
  }

  /** Whether the server may still hold the scan. */
  boolean isStreaming() {
    return !finished && failure == null;
  }

  /** Frees the server's side once the owner has ended, which later calls then report. */
  void abandon() {
    if (isStreaming()) {
      stream.replies.cancel("the transaction has ended");
    }
  }

  @Override
  public void close() {
    if (!finished) {
      finished = true;
      stream.replies.cancel("the cursor was closed");
    }
  }
}

package io.noticedb.client;

import io.grpc.StatusRuntimeException;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Scan;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.v1.Record;
import io.noticedb.proto.v1.ScanRequest;
import io.noticedb.proto.v1.ScanResponse;
import io.noticedb.proto.v1.StoreGrpc;
import java.time.Duration;
import java.util.Collections;
import java.util.Iterator;
import java.util.NoSuchElementException;
import org.jspecify.annotations.Nullable;

/** Pulls a scan's replies one at a time, so that the server sends no faster than they are used. */
final class RemoteCursor implements Cursor {
  private final CallScope scope;
  private final Duration timeout;
  private final Runnable checkOwnerOpen;
  private final Replies<ScanResponse> stream;
  private final ScanProgress progress;
  private Iterator<Record> records = Collections.emptyIterator();
  private boolean finished;

  /** Thrown again by each later call, lest a broken scan pass for a complete one. */
  private @Nullable NoticeDbException failure;

  /** Waits for the first reply, so that the scan cannot see what its caller writes next. */
  RemoteCursor(CallScope scope, Duration timeout, Scan scan, Runnable checkOwnerOpen) {
    this.scope = scope;
    this.timeout = timeout;
    this.checkOwnerOpen = checkOwnerOpen;
    progress = new ScanProgress(scope.transactionId(), timeout);
    ScanRequest request =
        StoreMessages.encode(scan)
            .setTransactionId(scope.transactionId())
            .setScanId(progress.scanId)
            .setMaxWaitMillis(Replies.maxWaitMillis(timeout))
            .build();
    stream =
        scope.call(
            (server, deadline) -> {
              var started = new Replies<>(server, StoreGrpc.getScanMethod(), request, "scan");
              take(started.next(deadline));
              return started;
            });
  }

  @Override
  public boolean hasNext() {
    while (!finished) {
      checkOwnerOpen.run();
      progress.reportIfDue(stream.server());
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

  private void fetch() {
    if (failure != null) {
      throw failure;
    }
    try {
      take(stream.next(CallRouter.after(timeout)));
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
      progress.setMaxIdleMillis(reply.getMaxIdleMillis());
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
      stream.cancel("the transaction has ended");
    }
  }

  @Override
  public void close() {
    if (!finished) {
      finished = true;
      stream.cancel("the cursor was closed");
    }
  }
}

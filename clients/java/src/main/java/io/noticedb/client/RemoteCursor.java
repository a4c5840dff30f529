package io.noticedb.client;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.grpc.StatusRuntimeException;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.EntryBuffer;
import io.noticedb.api.EntryIterator;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Scan;
import io.noticedb.proto.PackedRecords;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.v1.KeepAliveRequest;
import io.noticedb.proto.v1.ScanRequest;
import io.noticedb.proto.v1.ScanResponse;
import io.noticedb.proto.v1.ScanResult;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.rpc.client.ReplyStream;
import java.time.Duration;
import java.util.Collections;
import java.util.Iterator;
import java.util.NoSuchElementException;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Gets a short scan whole, on the shared stream. Of any other it pulls the replies one at a time,
 * so that the server sends no faster than they are used.
 */
final class RemoteCursor implements Cursor {
  private static final int REPORTS_PER_IDLE_LIMIT = 10;

  /** A caller who sets a higher limit expects more than one reply holds. */
  private static final int MOST_SHORT_ENTRIES = 1024;

  /** A short scan has no replies to come. */
  private record Stream(UnaryCalls server, @Nullable ReplyStream<ScanResponse> replies) {}

  private final CallScope scope;
  private final Duration timeout;
  private final Runnable checkOwnerOpen;
  private final Stream stream;
  private final long scanId = ThreadLocalRandom.current().nextLong() | 1;
  private Iterator<Entry> records = Collections.emptyIterator();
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
              ScanResult whole =
                  scan.maxEntries() == Scan.UNLIMITED || scan.maxEntries() <= MOST_SHORT_ENTRIES
                      ? server.scanShort(request, deadline)
                      : null;
              if (whole
                  != null) { // Outside a transaction, the server holds nothing that reports could
                // keep alive.
                long maxIdleMillis = scope.transactionId().isEmpty() ? 0 : whole.getMaxIdleMillis();
                take(new PackedRecords(whole.getRecords()).iterator(), maxIdleMillis);
                return new Stream(server, null);
              }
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
    return records.next();
  }

  @Override
  public boolean next(EntryBuffer into) {
    requireNonNull(into, "into is null");
    return (hasNext() && records instanceof EntryIterator packed)
        ? packed.next(into)
        : Cursor.super.next(into);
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
      take(stream.replies == null ? null : stream.replies.read(timeout));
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
      take(
          reply.getRecordsList().stream().map(StoreMessages::decode).iterator(),
          reply.getMaxIdleMillis());
    }
  }

  private void take(Iterator<Entry> next, long maxIdleMillis) {
    reportPeriodNanos = MILLISECONDS.toNanos(maxIdleMillis) / REPORTS_PER_IDLE_LIMIT;
    records = next;
  }

  /** Whether the server may still hold the scan. */
  boolean isStreaming() {
    return !finished && failure == null && stream.replies != null;
  }

  /** Frees the server's side once the owner has ended, which later calls then report. */
  void abandon() {
    cancel("the transaction has ended");
  }

  private void cancel(String why) {
    if (!finished && stream.replies != null) {
      stream.replies.cancel(why);
    }
  }

  @Override
  public void close() {
    cancel("the cursor was closed");
    finished = true;
  }
}

package io.noticedb.client;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.protobuf.ByteString;
import io.noticedb.proto.v1.KeepAliveRequest;
import io.noticedb.proto.v1.StoreGrpc;
import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Tells a server that a scan's reader goes on, while it reads what has long been in buffers. Only
 * the reader reports, so one that has stopped is still idle. One thread may call at a time.
 */
final class ScanProgress {
  private static final int REPORTS_PER_IDLE_LIMIT = 10;

  final long scanId = ThreadLocalRandom.current().nextLong() | 1;

  private final ByteString transactionId;
  private final Duration timeout;
  private long reportedNanos = System.nanoTime();

  /** 0 unless the server has named its limit, which an older one does not. */
  private long periodNanos;

  ScanProgress(ByteString transactionId, Duration timeout) {
    this.transactionId = transactionId;
    this.timeout = timeout;
  }

  void setMaxIdleMillis(long millis) {
    periodNanos = MILLISECONDS.toNanos(millis) / REPORTS_PER_IDLE_LIMIT;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The scan itself shows any failure that matters.
  void reportIfDue(UnaryCalls server) {
    if (periodNanos > 0 && System.nanoTime() - reportedNanos > periodNanos) {
      reportedNanos = System.nanoTime();
      StoreGrpc.newFutureStub(server.connection())
          .withDeadlineAfter(timeout)
          .keepAlive(
              KeepAliveRequest.newBuilder()
                  .setTransactionId(transactionId)
                  .setScanId(scanId)
                  .build());
    }
  }
}

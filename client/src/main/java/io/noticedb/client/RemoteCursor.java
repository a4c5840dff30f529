package io.noticedb.client;

import io.grpc.StatusException;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.transport.ReplyStream;
import io.noticedb.proto.v1.Record;
import io.noticedb.proto.v1.ScanRequest;
import io.noticedb.proto.v1.ScanResponse;
import io.noticedb.proto.v1.StoreGrpc;
import java.util.Collections;
import java.util.Iterator;
import java.util.NoSuchElementException;
import org.jspecify.annotations.Nullable;

/** Pulls a scan's replies one at a time, so that the server sends no faster than they are used. */
final class RemoteCursor implements Cursor {
  private final Link link;
  private final Runnable checkOwnerOpen;
  private final ReplyStream<ScanResponse> stream;
  private Iterator<Record> records = Collections.emptyIterator();
  private boolean finished;

  /** Thrown again by each later call, lest a broken scan pass for a complete one. */
  private @Nullable NoticeDbException failure;

  /** Waits for the first reply, so that the scan cannot see what its caller writes next. */
  RemoteCursor(Link link, ScanRequest request, Runnable checkOwnerOpen) {
    this.link = link;
    this.checkOwnerOpen = checkOwnerOpen;
    stream =
        link.stream(
            StoreGrpc.getScanMethod(),
            request.toBuilder().setMaxWaitMillis(link.maxWaitMillis()).build());
    fetch();
  }

  @Override
  public boolean hasNext() {
    while (!finished) {
      checkOwnerOpen.run();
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
      ScanResponse reply = stream.read(link.timeout());
      if (reply == null) {
        finished = true;
      } else {
        records = reply.getRecordsList().iterator();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw fail(Reason.INTERRUPTED.exception("the scan was interrupted; start it again", e));
    } catch (StatusException e) {
      throw fail(link.explain(e));
    }
  }

  private NoticeDbException fail(NoticeDbException cause) {
    failure = cause;
    stream.cancel("the scan failed");
    return cause;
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

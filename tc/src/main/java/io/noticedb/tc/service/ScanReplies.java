package io.noticedb.tc.service;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.Cursor;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.v1.Record;
import io.noticedb.proto.v1.ScanResponse;
import java.time.Duration;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Gathers a cursor's entries into replies. One thread may call at a time. */
final class ScanReplies implements AutoCloseable {
  /** A reply ends with the record that brings it to this size, and so stays under 4 MiB. */
  private static final int REPLY_BYTES = 256 << 10;

  interface Opener {
    /** Opens a cursor that asks before each fetch how long it may wait for the DC. */
    Cursor open(Supplier<Duration> timeout);
  }

  private final Opener opener;
  private final Supplier<DcWait> waits;
  private @Nullable DcWait wait;
  private @Nullable Cursor cursor;
  private boolean exhausted;

  ScanReplies(Opener opener, Supplier<DcWait> waits) {
    this.opener = opener;
    this.waits = waits;
  }

  /** The next reply, or null if the DC has yielded nothing and is to be tried again. */
  @Nullable ScanResponse next() {
    if (wait == null) {
      wait = waits.get();
    }
    ScanResponse.Builder reply = ScanResponse.newBuilder();
    try {
      fill(reply);
    } catch (RuntimeException e) {
      if (!wait.goesOnAfter(e)) {
        throw e;
      }
      if (reply.getRecordsCount() == 0) {
        return null;
      }
    }
    wait = null;
    return reply.build();
  }

  /** Whether the reply last returned ends the scan. */
  boolean isExhausted() {
    return exhausted;
  }

  private void fill(ScanResponse.Builder reply) {
    if (cursor == null) {
      cursor = opener.open(() -> requireNonNull(wait).tryTimeout());
    }
    for (int bytes = 0; bytes < REPLY_BYTES && cursor.hasNext(); ) {
      Record record = StoreMessages.encode(cursor.next());
      reply.addRecords(record);
      bytes += record.getSerializedSize();
    }
    exhausted = !cursor.hasNext();
  }

  @Override
  public void close() {
    if (cursor != null) {
      cursor.close();
      cursor = null; // The call may outlive it for as long as the client reads nothing.
    }
  }
}

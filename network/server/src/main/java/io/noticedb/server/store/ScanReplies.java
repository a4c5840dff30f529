package io.noticedb.server.store;

import io.noticedb.api.Cursor;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.v1.Record;
import io.noticedb.proto.v1.ScanResponse;
import java.time.Duration;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Gathers a cursor's entries into replies. */
final class ScanReplies extends Replies<ScanResponse> {
  interface Opener {
    /** Opens a cursor that asks before each fetch how long it may wait for the DC. */
    Opened open(Supplier<Duration> timeout);
  }

  /** Any thread may run {@code keepAlive}. */
  record Opened(Cursor cursor, Runnable keepAlive) {}

  private final Opener opener;
  private final ScanResponse.Builder reply = ScanResponse.newBuilder();
  private final long maxIdleMillis;
  private @Nullable Cursor cursor;
  private volatile Runnable keepAlive = () -> {};

  /** Each reply names {@code maxIdleMillis}, unless that is 0. */
  ScanReplies(Opener opener, Supplier<DcWait> waits, long maxIdleMillis) {
    super(waits);
    this.opener = opener;
    this.maxIdleMillis = maxIdleMillis;
  }

  @Override
  boolean gather() {
    if (cursor == null) {
      Opened opened = opener.open(this::tryTimeout);
      cursor = opened.cursor();
      keepAlive = opened.keepAlive();
    }
    for (int bytes = 0; bytes < REPLY_BYTES && cursor.hasNext(); ) {
      Record record = StoreMessages.encode(cursor.next());
      reply.addRecords(record);
      bytes += record.getSerializedSize();
    }
    return !cursor.hasNext();
  }

  @Override
  void keepAlive() {
    keepAlive.run();
  }

  @Override
  ScanResponse take() {
    if (reply.getRecordsCount() > 0) { // An empty reply means that there is nothing to send yet.
      reply.setMaxIdleMillis(maxIdleMillis);
    }
    ScanResponse gathered = reply.build();
    reply.clear();
    return gathered;
  }

  /** Lets go of everything: the call may outlive this for as long as the client reads nothing. */
  @Override
  public void close() {
    reply.clear();
    if (cursor != null) {
      cursor.close();
      cursor = null;
      keepAlive = () -> {};
    }
  }
}

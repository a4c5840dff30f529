package io.noticedb.tc.service;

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
    Cursor open(Supplier<Duration> timeout);
  }

  private final Opener opener;
  private final ScanResponse.Builder reply = ScanResponse.newBuilder();
  private @Nullable Cursor cursor;

  ScanReplies(Opener opener, Supplier<DcWait> waits) {
    super(waits);
    this.opener = opener;
  }

  @Override
  boolean gather() {
    if (cursor == null) {
      cursor = opener.open(this::tryTimeout);
    }
    for (int bytes = 0; bytes < REPLY_BYTES && cursor.hasNext(); ) {
      Record record = StoreMessages.encode(cursor.next());
      reply.addRecords(record);
      bytes += record.getSerializedSize();
    }
    return !cursor.hasNext();
  }

  @Override
  ScanResponse take() {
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
    }
  }
}

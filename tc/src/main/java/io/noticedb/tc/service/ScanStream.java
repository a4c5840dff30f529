package io.noticedb.tc.service;

import io.noticedb.api.Cursor;
import io.noticedb.api.Reason;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.transport.Call;
import io.noticedb.proto.v1.Record;
import io.noticedb.proto.v1.ScanResponse;
import java.time.Duration;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Sends a cursor's entries as fast as the client takes them. Any thread may call.
 *
 * <p>Each step sends one reply. While the transport has no room, no step is queued and no thread
 * waits; the transport's signal queues the next one.
 */
final class ScanStream {
  /** A reply ends with the record that brings it to this size, and so stays under 4 MiB. */
  private static final int REPLY_BYTES = 256 << 10;

  private final Call<ScanResponse> call;
  private final Supplier<Cursor> opener;
  private final Executor lane;
  private final LongSupplier clock;
  private final Consumer<ScanStream> onEnd;
  private final AtomicBoolean stepQueued = new AtomicBoolean();
  private volatile long lastReplyNanos;
  private volatile boolean stalled;

  // Used only in the lane.
  private @Nullable Cursor cursor;
  private boolean ended;

  ScanStream(
      Call<ScanResponse> call,
      Supplier<Cursor> opener,
      Executor lane,
      LongSupplier clock,
      Consumer<ScanStream> onEnd) {
    this.call = call;
    this.opener = opener;
    this.lane = lane;
    this.clock = clock;
    this.onEnd = onEnd;
    lastReplyNanos = clock.getAsLong();
  }

  void start() {
    call.whenReadyOrCancelled(this::queueStep);
    queueStep();
  }

  void endIfStalledFor(Duration limit) {
    if (!call.isReady() && clock.getAsLong() - lastReplyNanos > limit.toNanos()) {
      stalled = true;
      queueStep();
    }
  }

  private void queueStep() {
    if (stepQueued.compareAndSet(false, true)) {
      lane.execute(this::step);
    }
  }

  private void step() {
    stepQueued.set(false);
    if (ended) {
      return;
    }
    try {
      if (call.isCancelled()) {
        end();
      } else if (stalled) {
        throw Reason.TRANSACTION_EXPIRED.exception(
            "the scan went unread for too long; start it again");
      } else if (call.isReady()) {
        sendReply();
      }
    } catch (RuntimeException | Error e) {
      end();
      call.fail(e);
    }
  }

  private void sendReply() {
    if (cursor == null) {
      cursor = opener.get();
    }
    ScanResponse.Builder reply = ScanResponse.newBuilder();
    int bytes = 0;
    while (bytes < REPLY_BYTES && cursor.hasNext()) {
      Record record = StoreMessages.encode(cursor.next());
      reply.addRecords(record);
      bytes += record.getSerializedSize();
    }
    if (cursor.hasNext()) {
      lastReplyNanos = clock.getAsLong();
      call.send(reply.build());
      queueStep();
    } else {
      end();
      call.reply(reply.build());
    }
  }

  private void end() {
    ended = true;
    onEnd.accept(this);
    if (cursor != null) {
      cursor.close();
    }
  }
}

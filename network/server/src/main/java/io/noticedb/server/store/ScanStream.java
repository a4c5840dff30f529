package io.noticedb.server.store;

import io.noticedb.api.Reason;
import io.noticedb.rpc.server.SerialExecutor;
import io.noticedb.rpc.server.StreamingCall;
import io.noticedb.rpc.server.Workers;
import io.noticedb.tc.base.TcOptions;
import java.time.Duration;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.LongSupplier;

/**
 * Sends the replies of a scan, a getAll or a backup, one in each step. Any thread may call.
 *
 * <p>Between steps the scan holds a reply in the transport, and in its cursor a batch that may end
 * in a record as large as any so far. It reserves memory for that, and keeps it until it ends, so
 * that later scans are refused rather than one that is under way.
 *
 * <p>The transport has room again only when the reader has used half of its flow-control window,
 * which may hold megabytes. So a reader either reports its progress, or is allowed the idle limit
 * for each reply that it may have to get through before the transport shows any.
 */
final class ScanStream<R> extends PacedStream<R> {
  private static final int SCAN_BATCH_BYTES = 256 << 10;

  /** Reservations grow in these steps, so that a slightly longer reply needs no new one. */
  private static final int RESERVATION_STEP_BYTES = 320 << 10;

  /** Half of the largest window of gRPC's Java client, in replies, and the one being read. */
  private static final int MOST_UNSEEN_REPLIES = (4 << 20) / PagedRead.REPLY_BYTES + 1;

  /** A scan that has sent more than this is a bulk read, such as an export. */
  private static final int BULK_REPLIES = 16;

  /** Sending and reading a reply takes several times as long as gathering it. */
  private static final int PAUSE_PER_STEP = 100;

  /** What the reader calls the scan as it reports its progress, or 0 if it does not. */
  final long id;

  private final LongSupplier clock;
  private final BooleanSupplier writersNeedRoom;
  private volatile long progressNanos;
  private volatile long sentReplies;

  // Used only in steps.
  private final PagedRead<R> replies;
  private long reservedReplyBytes;

  ScanStream(
      long id,
      StreamingCall<R> call,
      PagedRead<R> replies,
      Workers workers,
      SerialExecutor serial,
      LongSupplier clock,
      BooleanSupplier writersNeedRoom,
      Set<?> open) {
    super(call, workers, serial, open);
    this.id = id;
    this.replies = replies;
    this.clock = clock;
    this.writersNeedRoom = writersNeedRoom;
    progressNanos = clock.getAsLong();
  }

  void keepAlive() {
    progressNanos = clock.getAsLong();
    replies.keepAlive();
  }

  void endIfStalled(TcOptions options) {
    if (call.isReady()) {
      return;
    }
    Duration idle = options.maxTransactionIdle();
    Duration stall = Duration.ofNanos(clock.getAsLong() - progressNanos);
    long unseenReplies = id != 0 ? 1 : Math.min(MOST_UNSEEN_REPLIES, sentReplies / 2 + 1);
    Duration age = options.maxTransactionAge(); // Bounds what the buffers may hide.
    Duration limit =
        age.dividedBy(unseenReplies).compareTo(idle) < 0 ? age : idle.multipliedBy(unseenReplies);
    if (stall.compareTo(replies.longestStall(limit)) > 0) {
      abort(
          Reason.TRANSACTION_EXPIRED.exception(
              "the scan went unread for too long; start it again"));
    } else if (stall.compareTo(limit.minus(idle)) < 0) {
      replies.keepAlive(); // The snapshot lasts through the final idle period by itself.
    }
  }

  @Override
  void advance() {
    if (!call.isReady()) {
      return;
    }
    long beganNanos = System.nanoTime();
    R reply = replies.next();
    if (reply == null) {
      scheduleAfterPause();
    } else if (replies.isExhausted()) {
      end();
      call.finishRead(reply);
    } else {
      reserveFor(call.sizeOf(reply));
      progressNanos = clock.getAsLong();
      long before = sentReplies; // Only steps write it.
      sentReplies = before + 1;
      call.send(reply);
      scheduleNext(System.nanoTime() - beganNanos);
    }
  }

  /** A bulk read leaves most of the machine to writers, as long as they are short of it. */
  private void scheduleNext(long stepNanos) {
    if (sentReplies > BULK_REPLIES && writersNeedRoom.getAsBoolean()) {
      scheduleAfter(Duration.ofNanos(Math.min(PAUSE_PER_STEP * stepNanos, DcWait.PAUSE.toNanos())));
    } else {
      schedule();
    }
  }

  private void reserveFor(int replyBytes) {
    if (replyBytes > reservedReplyBytes) {
      long rounded = (replyBytes / RESERVATION_STEP_BYTES + 1L) * RESERVATION_STEP_BYTES;
      call.reserve(SCAN_BATCH_BYTES + 2 * rounded);
      reservedReplyBytes = rounded;
    }
  }

  @Override
  void release() {
    replies.close();
  }

  @Override
  void reserveForSent() {
    call.reserve(reservedReplyBytes);
  }
}

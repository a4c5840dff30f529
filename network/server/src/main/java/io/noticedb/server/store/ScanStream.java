package io.noticedb.server.store;

import com.google.protobuf.Message;
import io.noticedb.api.Reason;
import io.noticedb.rpc.server.Call;
import io.noticedb.rpc.server.SerialExecutor;
import io.noticedb.rpc.server.Workers;
import io.noticedb.tc.base.TcOptions;
import java.time.Duration;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/**
 * Sends the replies of a Scan, a GetAll or a backup as fast as the client takes them. Any thread
 * may call.
 *
 * <p>Each step sends one reply. While the transport has no room, no step is queued and no thread
 * waits; the transport's signal queues the next one.
 *
 * <p>Between steps the scan holds a reply in the transport, and in its cursor a stretch that may
 * end in a record as large as any so far. It claims room for that, and keeps it until it ends, so
 * that later scans are refused rather than one that is under way.
 *
 * <p>The transport has room again only when the reader has used half of its flow-control window,
 * which may hold megabytes. So a reader either reports its progress, or is allowed the idle limit
 * for each reply that it may have to get through before the transport shows any.
 */
final class ScanStream<R extends Message> {
  private static final int STRETCH_BYTES = 256 << 10;

  /** Claims are made in these steps, so that a slightly longer reply needs no new one. */
  private static final int CLAIM_STEP_BYTES = 320 << 10;

  /** Half of the largest window of gRPC's Java client, in replies, and the one being read. */
  private static final int MOST_UNSEEN_REPLIES = (4 << 20) / Replies.REPLY_BYTES + 1;

  /** What the reader calls the scan as it reports its progress, or 0 if it does not. */
  final long id;

  private final Call<R> call;
  private final Steps steps;
  private final LongSupplier clock;
  private final Consumer<ScanStream<R>> onEnd;
  private volatile long progressNanos;
  private volatile long sentReplies;
  private volatile boolean stalled;

  // Used only in the lane.
  private final Replies<R> replies;
  private long claimedReplyBytes;
  private boolean ended;

  ScanStream(
      long id,
      Call<R> call,
      Replies<R> replies,
      Workers workers,
      SerialExecutor lane,
      LongSupplier clock,
      Consumer<ScanStream<R>> onEnd) {
    this.id = id;
    this.call = call;
    this.replies = replies;
    this.steps = new Steps(workers, lane, this::step);
    this.clock = clock;
    this.onEnd = onEnd;
    progressNanos = clock.getAsLong();
  }

  void start() {
    call.whenReadyOrCancelled(steps::queue);
    steps.queue();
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
    Duration age = options.maxTransactionAge(); // No snapshot outlasts it.
    Duration patience =
        age.dividedBy(unseenReplies).compareTo(idle) < 0 ? age : idle.multipliedBy(unseenReplies);
    if (stall.compareTo(replies.longestStall(patience)) > 0) {
      stalled = true;
      steps.queue();
    } else if (stall.compareTo(patience.minus(idle)) < 0) {
      replies.keepAlive(); // The snapshot lasts through the final idle period by itself.
    }
  }

  private void step() {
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
      call.holdStream(claimedReplyBytes); // The transport keeps what it has been given.
      call.fail(e);
    }
  }

  private void sendReply() {
    R reply = replies.next();
    if (reply == null) {
      steps.queueAfterPause();
    } else if (replies.isExhausted()) {
      call.holdLastReply(reply.getSerializedSize());
      end();
      call.reply(reply);
    } else {
      claimRoomFor(reply.getSerializedSize());
      progressNanos = clock.getAsLong();
      long before = sentReplies; // Only the lane writes it.
      sentReplies = before + 1;
      call.send(reply);
      steps.queue();
    }
  }

  private void claimRoomFor(int replyBytes) {
    if (replyBytes > claimedReplyBytes) {
      long rounded = (replyBytes / CLAIM_STEP_BYTES + 1L) * CLAIM_STEP_BYTES;
      call.holdStream(STRETCH_BYTES + 2 * rounded);
      claimedReplyBytes = rounded;
    }
  }

  private void end() {
    ended = true;
    onEnd.accept(this);
    replies.close();
  }
}

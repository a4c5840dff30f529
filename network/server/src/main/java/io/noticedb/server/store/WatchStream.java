package io.noticedb.server.store;

import io.noticedb.api.Reason;
import io.noticedb.proto.v1.WatchResponse;
import io.noticedb.rpc.server.Call;
import io.noticedb.rpc.server.SerialExecutor;
import io.noticedb.rpc.server.Workers;
import io.noticedb.tc.LocalWatch;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Sends a watch's replies as fast as the client takes them. Any thread may call.
 *
 * <p>No thread waits for a commit or for the client: either one's signal queues the next step.
 *
 * <p>Whatever the stream has read from the log and keeps between steps, it has claimed room for.
 * The log still has it, so the stream lets go if the claim is refused, or if its client stops
 * reading, and reads again later. A stalled watcher thus keeps only the reply in the transport.
 */
final class WatchStream {
  private static final int REPLIES_PER_STEP = 64;

  /** How many pauses a stream may wait for room: about half a minute. */
  private static final int MOST_PAUSES = 600;

  private final Call<WatchResponse> call;
  private final Steps steps;
  private final long largestClaimBytes;
  private final Consumer<WatchStream> onEnd;
  private final AtomicBoolean sentSinceSweep = new AtomicBoolean();
  private volatile boolean stopping;

  /** The claim that was refused, until its commit has been read again. Written only in the lane. */
  private volatile long refusedBytes;

  // Used only by the sweeping thread.
  private int quietSweeps;
  private boolean swept;

  // Used only in the lane.
  private final WatchReplies replies;
  private @Nullable DcWait opening;
  private int pauses;
  private int lastReplyBytes;
  private boolean ended;

  WatchStream(
      Call<WatchResponse> call,
      WatchReplies.Opener opener,
      @Nullable Long afterVersion,
      Workers workers,
      long largestClaimBytes,
      Consumer<WatchStream> onEnd) {
    this.call = call;
    this.steps = new Steps(workers, new SerialExecutor(), this::step);
    this.largestClaimBytes = largestClaimBytes;
    this.onEnd = onEnd;
    opening = new DcWait(() -> false, call.timeout());
    replies =
        new WatchReplies(
            after -> {
              LocalWatch watch = opener.open(after);
              watch.onReady(steps::queue);
              return watch;
            },
            afterVersion);
  }

  void start() {
    call.whenReadyOrCancelled(steps::queue);
    steps.queue();
  }

  /** Ends the stream in a way that tells its client to resume. */
  void stop() {
    stopping = true;
    steps.queue();
  }

  boolean isWaitingForRoom() {
    return refusedBytes > 0;
  }

  /** Frees the stream's memory if its client has taken nothing for {@code patience} sweeps. */
  void sweep(int patience) {
    if (sentSinceSweep.getAndSet(false)) {
      quietSweeps = 0;
      swept = false;
    } else if (!swept && !call.isReady() && ++quietSweeps >= patience) {
      swept = true;
      steps.interpose(this::releaseIfStalled);
    }
  }

  private void releaseIfStalled() {
    if (!call.isReady()) {
      replies.release();
      call.tryHoldStream(lastReplyBytes);
    }
  }

  private void step() {
    if (ended) {
      return;
    }
    try {
      if (call.isCancelled()) {
        end();
      } else if (stopping) {
        throw Reason.CLOSED.exception("the server is stopping");
      } else if (opening != null) {
        send(replies.greet());
        opening = null;
        steps.queue();
      } else if (call.isReady()) {
        advance();
      }
    } catch (RuntimeException | Error e) {
      if (opening != null && opening.goesOnAfter(e)) {
        steps.queueAfterPause();
      } else {
        end();
        call.tryHoldStream(lastReplyBytes);
        call.fail(e);
      }
    }
  }

  private void advance() {
    if (replies.hasNext() || fetch()) {
      for (int i = 0; i < REPLIES_PER_STEP && replies.hasNext() && call.isReady(); i++) {
        send(replies.next());
      }
      steps.queue();
    }
  }

  /** False if the next step has to wait, for a commit or for room. */
  private boolean fetch() {
    // What did not fit last time is not read again until it does.
    if (!claim(refusedBytes) || !replies.fetch()) {
      return false;
    }
    if (replies.hasNext()) {
      if (!claim(Math.min(replies.neededBytes(), largestClaimBytes))) {
        return false;
      }
      refusedBytes = 0;
      pauses = 0;
    }
    return true;
  }

  private boolean claim(long bytes) {
    if (call.tryHoldStream(bytes)) {
      return true;
    }
    if (++pauses > MOST_PAUSES) {
      throw Reason.OVERLOADED.exception(
          "open scans and unread replies leave no room for the next commit; resume the watch"
              + " later");
    }
    replies.release();
    call.tryHoldStream(0);
    refusedBytes = bytes;
    steps.queueAfterPause();
    return false;
  }

  private void send(WatchResponse reply) {
    lastReplyBytes = reply.getSerializedSize();
    sentSinceSweep.set(true);
    call.send(reply);
  }

  private void end() {
    ended = true;
    replies.release();
    onEnd.accept(this);
  }
}

package io.noticedb.server.store;

import io.noticedb.api.Reason;
import io.noticedb.rpc.server.SerialExecutor;
import io.noticedb.rpc.server.StreamingCall;
import io.noticedb.rpc.server.Workers;
import io.noticedb.tc.LocalWatch;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Sends a watch's replies. Any thread may call. No thread waits for a commit, whose signal
 * schedules the next step.
 *
 * <p>Whatever the stream has read from the log and keeps between steps, it has reserved memory for.
 * The log still has it, so the stream lets go if the reservation is refused, or if its client stops
 * reading, and reads again later. The call is ready only once the transport has sent all, so a
 * stalled watcher keeps just one step's replies.
 */
final class WatchStream<R> extends PacedStream<R> {
  private static final int REPLIES_PER_STEP = 64;

  /** A step sends no more once its replies take this much. */
  private static final int STEP_BYTES = 32 << 10;

  /** The transport's objects around a reply. */
  private static final int REPLY_OVERHEAD_BYTES = 200;

  /** How many pauses a stream may wait for room: about half a minute. */
  private static final int MOST_PAUSES = 600;

  private final Function<WatchReplies.Part, R> encoder;
  private final long maxReservedBytes;
  private final AtomicBoolean sentSinceSweep = new AtomicBoolean();

  /** The refused reservation, until its commit has been read again. Written only in steps. */
  private volatile long refusedBytes;

  // Used only by the sweeping thread.
  private int quietSweeps;
  private boolean swept;

  // Used only in steps.
  private final WatchReplies replies;
  private @Nullable DcWait opening;
  private int pauses;
  private int lastStepBytes;

  WatchStream(
      StreamingCall<R> call,
      Function<WatchReplies.Part, R> encoder,
      WatchReplies.Opener opener,
      @Nullable Long afterVersion,
      Workers workers,
      long maxReservedBytes,
      Set<?> open) {
    super(call, workers, new SerialExecutor(), open);
    this.encoder = encoder;
    this.maxReservedBytes = maxReservedBytes;
    opening = new DcWait(() -> false, call.timeout());
    replies =
        new WatchReplies(
            after -> {
              LocalWatch watch = opener.open(after);
              watch.onReady(this::schedule);
              return watch;
            },
            afterVersion);
  }

  boolean isWaitingForRoom() {
    return refusedBytes > 0;
  }

  /** Frees the memory of a stream whose client takes nothing. True while that is still to come. */
  boolean sweep(int maxQuietSweeps) {
    if (sentSinceSweep.getAndSet(false)) {
      quietSweeps = 0;
      swept = false;
    } else if (!swept && !call.isReady() && ++quietSweeps >= maxQuietSweeps) {
      swept = true;
      betweenSteps(this::releaseIfStalled);
    }
    return !swept && !call.isReady();
  }

  private void releaseIfStalled() {
    if (!call.isReady()) {
      replies.release();
      reserveForSent();
    }
  }

  @Override
  void advance() {
    if (opening != null) {
      greet(opening);
    } else if (call.isReady() && (replies.hasNext() || fetch())) {
      lastStepBytes = 0;
      for (int i = 0;
          i < REPLIES_PER_STEP && lastStepBytes < STEP_BYTES && replies.hasNext();
          i++) {
        send(replies.next());
      }
      schedule();
    }
  }

  private void greet(DcWait wait) {
    try {
      send(replies.greet());
      opening = null;
      schedule();
    } catch (RuntimeException e) {
      if (!wait.goesOnAfter(e)) {
        throw e;
      }
      scheduleAfterPause();
    }
  }

  /** False if the next step has to wait, for a commit or for room. */
  private boolean fetch() {
    // What did not fit last time is not read again until it does.
    if (!reserve(refusedBytes) || !replies.fetch()) {
      return false;
    }
    if (replies.hasNext()) {
      if (!reserve(Math.min(replies.neededBytes(), maxReservedBytes))) {
        return false;
      }
      refusedBytes = 0;
      pauses = 0;
    }
    return true;
  }

  private boolean reserve(long bytes) {
    if (call.tryReserve(bytes)) {
      return true;
    }
    if (++pauses > MOST_PAUSES) {
      throw Reason.OVERLOADED.exception(
          "open scans and unread replies leave no room for the next commit; resume the watch"
              + " later");
    }
    replies.release();
    call.tryReserve(0);
    refusedBytes = bytes;
    scheduleAfterPause();
    return false;
  }

  private void send(WatchReplies.Part part) {
    R reply = encoder.apply(part);
    lastStepBytes += REPLY_OVERHEAD_BYTES + call.sizeOf(reply);
    sentSinceSweep.set(true);
    call.send(reply);
  }

  @Override
  void release() {
    replies.release();
  }

  @Override
  void reserveForSent() {
    call.tryReserve(lastStepBytes);
  }
}

package io.noticedb.server.store;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.rpc.server.ServerLimits;
import io.noticedb.rpc.server.StreamingCall;
import io.noticedb.rpc.server.Workers;
import io.noticedb.tc.ServerAccess;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Bounds the open watches, and the memory that stalled ones keep. Any thread may call. */
final class WatchStreams {
  static final Duration SWEEP_PERIOD = Duration.ofMillis(100);

  /** Two seconds. A stream that has let go must find its place in the log again, which is slow. */
  private static final int MAX_QUIET_SWEEPS = 20;

  private final Set<WatchStream<?>> open = ConcurrentHashMap.newKeySet();
  private final ServerAccess tc;
  private final ServerLimits limits;
  private final Workers workers;
  private boolean stopped;

  WatchStreams(ServerAccess tc, ServerLimits limits, Workers workers) {
    this.tc = tc;
    this.limits = limits;
    this.workers = workers;
  }

  synchronized <R> void start(
      KeyRange range,
      @Nullable Long afterVersion,
      boolean withPrevious,
      StreamingCall<R> call,
      Function<WatchReplies.Part, R> encoder) {
    if (stopped) {
      throw Reason.CLOSED.exception(StoreService.STOPPING);
    }
    if (open.size() >= limits.watches()) {
      throw Reason.OVERLOADED.exception(
          "%s watches are open, as many as the server's heap allows; close some, or raise its -Xmx"
              .formatted(open.size()));
    }
    WatchStream<R> stream =
        new WatchStream<>(
            call,
            encoder,
            after -> tc.watch(range, after, withPrevious, Duration.ZERO),
            afterVersion,
            workers,
            limits.replyBytes(),
            open);
    open.add(stream);
    stream.start();
  }

  /**
   * Frees the memory of stalled streams, at once if another needs it. One thread may call.
   *
   * @return whether a later sweep may have some to free
   */
  boolean sweep() {
    int sweeps = open.stream().anyMatch(WatchStream::isWaitingForRoom) ? 1 : MAX_QUIET_SWEEPS;
    boolean more = false;
    for (WatchStream<?> stream : open) {
      more |= stream.sweep(sweeps);
    }
    return more;
  }

  /**
   * A watch never ends by itself, so a server that waited for its calls would wait in vain. The
   * error tells each client to resume its watch.
   */
  synchronized void stop() {
    stopped = true;
    open.forEach(stream -> stream.abort(Reason.CLOSED.exception(StoreService.STOPPING)));
  }
}

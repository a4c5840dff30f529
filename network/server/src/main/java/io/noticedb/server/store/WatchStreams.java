package io.noticedb.server.store;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Reason;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.v1.WatchRequest;
import io.noticedb.proto.v1.WatchResponse;
import io.noticedb.rpc.server.Call;
import io.noticedb.rpc.server.ServerLimits;
import io.noticedb.rpc.server.Workers;
import io.noticedb.tc.TransactionComponent;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Serves Watch, to a bounded number of callers. Any thread may call. */
final class WatchStreams {
  static final long SWEEP_MILLIS = 100;

  /** Two seconds. A stream that has let go must find its place in the log again, which is slow. */
  private static final int PATIENT_SWEEPS = 20;

  private final Set<WatchStream> open = ConcurrentHashMap.newKeySet();
  private final TransactionComponent tc;
  private final ServerLimits headroom;
  private final Workers workers;
  private boolean stopped;

  WatchStreams(TransactionComponent tc, ServerLimits headroom, Workers workers) {
    this.tc = tc;
    this.headroom = headroom;
    this.workers = workers;
  }

  synchronized void start(WatchRequest request, Call<WatchResponse> call) {
    if (stopped) {
      throw Reason.CLOSED.exception("the server is stopping");
    }
    if (open.size() >= headroom.watches()) {
      throw Reason.OVERLOADED.exception(
          "%s watches are open, as many as the server's heap allows; close some, or raise its -Xmx"
              .formatted(open.size()));
    }
    KeyRange range = StoreMessages.decode(request.getRange());
    WatchStream stream =
        new WatchStream(
            call,
            after -> tc.watch(range, after, Duration.ZERO),
            request.hasAfterVersion() ? request.getAfterVersion() : null,
            workers,
            headroom.replyBytes(),
            open::remove);
    open.add(stream);
    stream.start();
  }

  /** Takes the room of stalled streams, and at once if another needs it. One thread may call. */
  void sweep() {
    int patience = open.stream().anyMatch(WatchStream::isWaitingForRoom) ? 1 : PATIENT_SWEEPS;
    open.forEach(stream -> stream.sweep(patience));
  }

  /** A watch never ends by itself, so a server that waited for its calls would wait in vain. */
  synchronized void stop() {
    stopped = true;
    open.forEach(WatchStream::stop);
  }
}

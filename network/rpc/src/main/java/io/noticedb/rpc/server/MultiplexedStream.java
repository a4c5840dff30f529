package io.noticedb.rpc.server;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.CodedOutputStream;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.concurrent.Combiner;
import io.noticedb.proto.Errors;
import io.noticedb.proto.security.Caller;
import io.noticedb.proto.security.Security;
import io.noticedb.proto.v1.Reply;
import io.noticedb.proto.v1.ReplyBatch;
import io.noticedb.proto.v1.Request;
import io.noticedb.proto.v1.RequestBatch;
import io.noticedb.rpc.EventLoops;
import io.noticedb.rpc.MultiplexLimits;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;

/**
 * The server's side of a stream that carries many calls. Any thread may end a call or {@link
 * #stop}; all else happens on the connection's transport thread.
 *
 * <p>Calls that end as a group, or while that thread is busy, are answered in one message.
 * Invariants:
 *
 * <ol>
 *   <li>A call holds room from when it is read until the transport has passed its reply on.
 *   <li>While the transport is full, nothing is read or sent. A client that stops reading thus
 *       stops itself.
 *   <li>The stream ends with OK only when every request that was started has its reply.
 * </ol>
 */
public final class MultiplexedStream implements StreamObserver<RequestBatch> {
  private static final int MOST_UNANSWERED = 4096;

  /** What a service does for its streams. No method may block. */
  public interface Handler {
    /** Starts a call. If this throws, the call fails. */
    void start(Request request, MultiplexedCall call);

    /** Runs the work that starts several calls of one message. */
    void startTogether(Runnable starts);

    /** Runs the task once this thread has ended the calls that it is about to end. */
    void afterGroup(Runnable task);

    void closed(MultiplexedStream stream);
  }

  final Caller caller = Security.currentCaller();

  private final Reservation reservation = Reservation.current();
  private final Executor transport = EventLoops.current();
  private final ServerCallStreamObserver<ReplyBatch> client;
  private final Handler handler;
  private final Queue<MultiplexedCall> endedCalls = new ConcurrentLinkedQueue<>();
  private final Combiner flusher = new Combiner(this::flush);
  private final Executor afterGroup;

  /** The calls that outlasted their message, by id. */
  private final Map<Long, MultiplexedCall> waiting = new HashMap<>();

  private int unanswered;
  private long bytesHeldByTransport;
  private boolean stalled;
  private long stalledNanos;
  private boolean reading;
  private boolean stopping;
  private boolean closed;

  /** Must be made and started on the transport thread, as the stream opens. */
  public MultiplexedStream(StreamObserver<ReplyBatch> client, Handler handler) {
    this.client = (ServerCallStreamObserver<ReplyBatch>) client;
    this.handler = handler;
    afterGroup = flush -> handler.afterGroup(() -> transport.execute(flush));
  }

  /** Greets the client and starts to read. */
  public void start() {
    client.disableAutoRequest();
    client.setOnReadyHandler(this::queueFlush);
    client.setOnCancelHandler(this::close);
    client.setOnCloseHandler(this::close);
    client.onNext(ReplyBatch.newBuilder().setTakesScans(true).build());
    queueFlush();
  }

  /** Starts no more calls, and ends the stream once those under way are answered. */
  public void stop() {
    transport.execute(this::onCompleted);
  }

  /**
   * Ends the stream if its client has read nothing since an earlier call, longer ago than the
   * limit, so that unread replies do not keep their room for ever.
   */
  public void endIfStalledFor(Duration limit, long nowNanos) {
    transport.execute(
        () -> {
          if (!stalled) {
            stalled = !client.isReady();
            stalledNanos = nowNanos;
          } else if (!closed && Duration.ofNanos(nowNanos - stalledNanos).compareTo(limit) > 0) {
            fail(
                Reason.OVERLOADED.exception(
                    "the stream's replies went unread for too long; open another"));
          }
        });
  }

  @Override
  public void onNext(RequestBatch batch) {
    reading = false;
    if (stopping || closed) {
      return;
    }
    if (batch.getRequestsCount() > MultiplexLimits.MAX_REQUESTS) {
      fail(
          Reason.MALFORMED_REQUEST.exception(
              "the message has %s requests; send at most %s in each"
                  .formatted(batch.getRequestsCount(), MultiplexLimits.MAX_REQUESTS)));
      return;
    }
    flusher.promiseRun();
    startAll(batch.getRequestsList());
    for (int i = 0; i < batch.getCancelledIdsCount(); i++) {
      MultiplexedCall call = waiting.get(batch.getCancelledIds(i));
      if (call != null) {
        call.cancel();
      }
    }
    flusher.run();
  }

  @Override
  public void onCompleted() {
    stopping = true;
    flusher.run();
  }

  @Override
  public void onError(Throwable failure) {
    close();
  }

  void ended(MultiplexedCall call) {
    endedCalls.add(call);
    queueFlush();
  }

  /** The commits go to the log as soon as the last has started, and sync while reads are served. */
  private void startAll(List<Request> requests) {
    int cut = requests.size();
    while (cut > 0 && !requests.get(cut - 1).hasCommit()) {
      cut--;
    }
    startTogether(requests.subList(0, cut));
    startTogether(requests.subList(cut, requests.size()));
  }

  private void startTogether(List<Request> requests) {
    handler.startTogether(() -> requests.forEach(this::startCall));
  }

  private void startCall(Request request) {
    MultiplexedCall call = new MultiplexedCall(this, request);
    unanswered++;
    try {
      if (!request.hasRollback() || request.hasBegin()) { // A rollback frees more than it takes.
        call.heldBytes = reservation.reserveForRequest(countBytes(request), countFields(request));
      }
      handler.start(request, call);
    } catch (RuntimeException | Error e) {
      call.fail(e);
    }
    if (call.answer() == null) {
      MultiplexedCall sameId = waiting.put(call.id, call);
      if (sameId != null) {
        sameId.cancel(); // Or nothing could cancel it any more, not even the stream's end.
      }
    }
  }

  /** Each byte is reserved for twice, and a scan's records are held once. */
  private static int countBytes(Request request) {
    return request.getSerializedSize()
        + (request.hasScan() ? MultiplexLimits.MAX_SCAN_BYTES / 2 : 0)
        + (request.getReadAheadCount() > 0 ? MultiplexLimits.MAX_READ_AHEAD_BYTES : 0);
  }

  private static int countFields(Request request) {
    return request.getWrite().getMutationsCount()
        + request.getWrite().getConditionsCount()
        + request.getCommit().getMutationsCount()
        + request.getCommit().getConditionsCount();
  }

  private void queueFlush() {
    flusher.schedule(afterGroup);
  }

  private void flush() {
    boolean gone = closed || reservation.isRefused();
    while (gone || client.isReady()) {
      stalled = false;
      reservation.release(bytesHeldByTransport);
      bytesHeldByTransport = 0;
      if (endedCalls.isEmpty()) {
        if (!gone) {
          readOrEnd();
        }
        return;
      }
      ReplyBatch batch = takeReplies();
      if (!gone) {
        client.onNext(batch);
      }
    }
  }

  private ReplyBatch takeReplies() {
    ReplyBatch.Builder batch = ReplyBatch.newBuilder();
    MultiplexedCall call;
    for (int bytes = 0;
        bytes < MultiplexLimits.FULL_REPLY_BYTES && (call = endedCalls.poll()) != null; ) {
      Reply reply = requireNonNull(call.answer());
      batch.addReplies(reply);
      bytes += CodedOutputStream.computeMessageSize(ReplyBatch.REPLIES_FIELD_NUMBER, reply);
      bytesHeldByTransport += call.heldBytes;
      unanswered--;
      if (!waiting.isEmpty()) {
        waiting.remove(call.id, call);
      }
    }
    return batch.build();
  }

  /** Comes last in a flush, because the next message may be delivered from within. */
  private void readOrEnd() {
    if (stopping) {
      if (unanswered == 0) {
        client.onCompleted();
        close();
      }
    } else if (!reading && unanswered < MOST_UNANSWERED) {
      reading = true;
      client.request(1);
    }
  }

  private void fail(NoticeDbException reason) {
    client.onError(Errors.encode(reason));
    close();
  }

  private void close() {
    if (!closed) {
      closed = true;
      waiting.values().forEach(MultiplexedCall::cancel);
      handler.closed(this);
      flusher.run();
    }
  }
}

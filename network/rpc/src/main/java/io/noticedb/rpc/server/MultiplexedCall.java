package io.noticedb.rpc.server;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.grpc.Deadline;
import io.grpc.Status;
import io.noticedb.proto.Errors;
import io.noticedb.proto.security.Caller;
import io.noticedb.proto.v1.Reply;
import io.noticedb.proto.v1.Request;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * One request of a {@link MultiplexedStream}. One thread at a time may work on it, and any may
 * cancel it. Only the thread at work ends it, so its room is held for as long as its work is.
 */
public final class MultiplexedCall implements ServedCall {
  final long id;

  /** What the call has of the requests' memory pool. Only the transport thread uses it. */
  long heldBytes;

  private final MultiplexedStream stream;
  private final Reply.Builder reply;
  private final @Nullable Deadline deadline;
  private volatile boolean cancelled;
  private volatile @Nullable Reply answer;

  MultiplexedCall(MultiplexedStream stream, Request request) {
    this.stream = stream;
    id = request.getId();
    reply = Reply.newBuilder().setId(id);
    long millis = Integer.toUnsignedLong(request.getTimeoutMillis());
    deadline = millis == 0 ? null : Deadline.after(millis, MILLISECONDS);
  }

  /** The reply so far, which is sent even if the call then fails. */
  public Reply.Builder reply() {
    return reply;
  }

  /** Ends the call with this reply. Replies are short, so the call's own reservation covers it. */
  public void end(Reply.Builder whole) {
    if (answer == null) {
      answer = whole.build();
      stream.ended(this);
    }
  }

  @Override
  public Caller caller() {
    return stream.caller;
  }

  @Override
  public Duration timeout() {
    return Call.timeoutWithin(deadline);
  }

  @Override
  public void fail(Throwable failure) {
    end(reply.setError(Errors.statusOf(failure)));
  }

  @Override
  public boolean dropIfCancelled() {
    if (cancelled) {
      end(reply.setError(Errors.withoutVerdict(Status.Code.CANCELLED, "the caller gave up")));
    } else if (deadline != null && deadline.isExpired()) {
      end(
          reply.setError(
              Errors.withoutVerdict(Status.Code.DEADLINE_EXCEEDED, "the deadline passed")));
    }
    return answer != null;
  }

  void cancel() {
    cancelled = true;
  }

  /** Null until the call has ended. */
  @Nullable Reply answer() {
    return answer;
  }
}

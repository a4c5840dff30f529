package io.noticedb.rpc.server;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.grpc.Deadline;
import io.grpc.Status;
import io.noticedb.proto.Errors;
import io.noticedb.proto.security.Caller;
import io.noticedb.proto.v1.Reply;
import io.noticedb.proto.v1.Request;
import java.time.Duration;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One request of a {@link MultiplexedStream}. One thread at a time may work on it, and any may
 * cancel it. Only the thread at work ends it, so its room is held for as long as its work is.
 */
public final class MultiplexedCall {
  final long id;

  /** What the call has of the requests' allowance. Only the transport thread uses it. */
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

  /** The call as its handler sees it. The response goes into {@code field}, and ends the call. */
  public <R> UnaryCall<R> endingWith(BiConsumer<Reply.Builder, R> field) {
    return part(field, response -> end());
  }

  /** As {@link #endingWith}, but {@code rest} then goes on with the call. */
  public <R> UnaryCall<R> part(BiConsumer<Reply.Builder, R> field, Consumer<R> rest) {
    return new UnaryCall<>() {
      @Override
      public Caller caller() {
        return stream.caller;
      }

      @Override
      public Duration timeout() {
        return Call.timeoutWithin(deadline);
      }

      /** Only short replies travel on a stream, and the call's own room covers those. */
      @Override
      public void holdLastReply(long bytes) {}

      @Override
      public void reply(R response) {
        field.accept(reply, response);
        rest.accept(response);
      }

      @Override
      public void fail(Throwable failure) {
        MultiplexedCall.this.fail(failure);
      }

      @Override
      public boolean dropIfCancelled() {
        if (cancelled) {
          endWith(Errors.withoutVerdict(Status.Code.CANCELLED, "the caller gave up"));
        } else if (deadline != null && deadline.isExpired()) {
          endWith(Errors.withoutVerdict(Status.Code.DEADLINE_EXCEEDED, "the deadline passed"));
        }
        return answer != null;
      }
    };
  }

  void cancel() {
    cancelled = true;
  }

  void fail(Throwable failure) {
    endWith(Errors.statusOf(failure));
  }

  /** Null until the call has ended. */
  @Nullable Reply answer() {
    return answer;
  }

  private void endWith(com.google.rpc.Status error) {
    reply.setError(error);
    end();
  }

  private void end() {
    if (answer == null) {
      answer = reply.build();
      stream.ended(this);
    }
  }
}

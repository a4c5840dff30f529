package io.noticedb.client;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.protobuf.CodedOutputStream;
import io.grpc.Deadline;
import io.grpc.Status;
import io.noticedb.proto.Errors;
import io.noticedb.proto.v1.Reply;
import io.noticedb.proto.v1.Request;
import io.noticedb.proto.v1.RequestBatch;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** A request on its way over a {@link SharedStream}. Any thread may end it, once. */
final class PendingCall {
  final Request request;

  /** What the request adds to a message. */
  final int bytes;

  /** Null if no one waits. */
  final @Nullable Thread caller;

  // Written before ended, and read after it.
  private @Nullable Reply reply;
  private @Nullable Status failure;
  private volatile boolean ended;
  private volatile boolean mayPark;

  PendingCall(Request request, @Nullable Thread caller) {
    this.caller = caller;
    this.request = request;
    bytes = CodedOutputStream.computeMessageSize(RequestBatch.REQUESTS_FIELD_NUMBER, request);
  }

  void answer(Reply answer) {
    reply = answer;
    end();
  }

  /** Ends a call that may have taken effect. */
  void fail(Status why) {
    failure = why;
    end();
  }

  /** With no answer or failure, this tells the caller that the server never started the request. */
  void end() {
    ended = true;
    if (mayPark) {
      LockSupport.unpark(caller);
    }
  }

  boolean hasEnded() {
    return ended;
  }

  /** For the caller. False if the deadline or an interrupt came first. The interrupt stays set. */
  boolean awaitEnd(Deadline deadline) {
    mayPark = true; // Set before the look at ended, as end() does the reverse.
    while (!ended) {
      long nanos = deadline.timeRemaining(NANOSECONDS);
      if (nanos <= 0 || Thread.currentThread().isInterrupted()) {
        return false;
      }
      LockSupport.parkNanos(this, nanos);
    }
    return true;
  }

  boolean isAnswered() {
    return reply != null;
  }

  /** Once ended: the reply, or null if the request was never started. Throws as a stub would. */
  @Nullable Reply outcome() {
    if (failure != null) {
      throw failure.asRuntimeException();
    }
    if (reply != null && reply.hasError()) {
      throw Errors.asThrown(reply.getError());
    }
    return reply;
  }
}

package io.noticedb.rpc.server;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.grpc.Context;
import io.grpc.Deadline;
import io.grpc.protobuf.StatusProto;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import io.noticedb.proto.Errors;
import io.noticedb.proto.security.Caller;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The server's side of a call. Made in the handler; after that, one thread at a time may reply. */
public final class Call<R> implements UnaryCall<R> {
  private static final Duration DEFAULT_WAIT = Duration.ofSeconds(30);
  private static final Duration LONGEST_WAIT = Duration.ofMinutes(10);
  private static final long REPLY_MARGIN_NANOS = Duration.ofMillis(250).toNanos();
  private static final int LIGHT_STREAM_BYTES = 256 << 10;

  private final Context context = Context.current();
  private final Reservation charge = Reservation.current();
  private final Caller caller = Caller.current();
  private final ServerCallStreamObserver<R> observer;

  private volatile Runnable signal = () -> {};

  public Call(StreamObserver<R> observer) {
    this.observer = (ServerCallStreamObserver<R>) observer;
    // Without a handler, replying to a caller who has left would throw.
    this.observer.setOnCancelHandler(() -> signal.run());
    this.observer.setOnReadyHandler(() -> signal.run());
  }

  @Override
  public Caller caller() {
    return caller;
  }

  @Override
  public Duration timeout() {
    return timeoutWithin(context.getDeadline());
  }

  static Duration timeoutWithin(@Nullable Deadline deadline) {
    return deadline == null
        ? DEFAULT_WAIT
        : shortOf(Duration.ofNanos(deadline.timeRemaining(NANOSECONDS)));
  }

  /** As {@link #timeout()}, for a caller who may have named a wait. None is named by 0. */
  public Duration timeout(long namedMillis) {
    if (namedMillis == 0) {
      return timeout();
    }
    return Collections.min(
        List.of(
            Duration.ofMillis(namedMillis),
            context.getDeadline() == null ? LONGEST_WAIT : timeout()));
  }

  /**
   * The bytes of keys and values that a transaction is sure to get through, where a request and
   * uncommitted work may each take {@code shareBytes}. A write weighs more in a request.
   */
  public static long writeBytesWithin(long shareBytes) {
    return Reservation.writeBytesWithin(shareBytes);
  }

  /** How long a server may wait, if its answer must arrive within {@code time}. */
  public static Duration shortOf(Duration time) {
    long nanos = Math.max(0, time.toNanos());
    nanos -= Math.min(nanos / 5, REPLY_MARGIN_NANOS);
    return Duration.ofNanos(Math.min(nanos, LONGEST_WAIT.toNanos()));
  }

  public boolean isCancelled() {
    return context.isCancelled() || observer.isCancelled();
  }

  @Override
  public boolean dropIfCancelled() {
    return isCancelled();
  }

  /** Whether the transport has room for another reply. */
  public boolean isReady() {
    return observer.isReady();
  }

  /** Asks to be told of either change from now on. The signal must not block. */
  public void whenReadyOrCancelled(Runnable signal) {
    this.signal = signal;
  }

  @Override
  public void holdLastReply(long bytes) {
    charge.holdForReply(bytes <= Reservation.CALL_BYTES ? 0 : bytes, /* light= */ true);
  }

  /**
   * Sets what a stream holds while it waits for its reader. Growth may throw {@code OVERLOADED}.
   */
  public void holdStream(long bytes) {
    charge.holdForReply(bytes, /* light= */ false);
  }

  /** As {@link #holdStream}, for a stream that can do without: false if there is no room. */
  public boolean tryHoldStream(long bytes) {
    return charge.tryHoldForReply(
        bytes <= Reservation.CALL_BYTES ? 0 : bytes, /* light= */ bytes <= LIGHT_STREAM_BYTES);
  }

  /** Sends a reply that more will follow. */
  public void send(R response) {
    observer.onNext(response);
  }

  @Override
  public void reply(R response) {
    observer.onNext(response);
    observer.onCompleted();
  }

  @Override
  public void fail(Throwable failure) {
    observer.onError(StatusProto.toStatusRuntimeException(Errors.statusOf(failure)));
  }
}

package io.noticedb.rpc.server;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.protobuf.Message;
import io.grpc.Context;
import io.grpc.Deadline;
import io.grpc.protobuf.StatusProto;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import io.noticedb.proto.Errors;
import io.noticedb.proto.security.Caller;
import io.noticedb.proto.security.Security;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A gRPC call. It is made in its handler, and after that one thread at a time may reply. */
public final class Call<R extends Message> implements StreamingCall<R> {
  private static final Duration DEFAULT_WAIT = Duration.ofSeconds(30);
  private static final Duration LONGEST_WAIT = Duration.ofMinutes(10);
  private static final long REPLY_MARGIN_NANOS = Duration.ofMillis(250).toNanos();
  private static final int SMALL_STREAM_BYTES = 256 << 10;

  private final Context context = Context.current();
  private final Reservation reservation = Reservation.current();
  private final Caller caller = Security.currentCaller();
  private final ServerCallStreamObserver<R> observer;

  private volatile Runnable signal = () -> {};

  public Call(StreamObserver<R> observer) {
    this.observer = (ServerCallStreamObserver<R>) observer;
    // Without a handler, replying to a caller who has left would throw.
    this.observer.setOnCancelHandler(() -> signal.run());
    this.observer.setOnReadyHandler(() -> signal.run());
  }

  /** Hands a new call to its handler. What that throws fails the call, with a verdict. */
  public static <R extends Message> void serve(
      StreamObserver<R> observer, Consumer<Call<R>> handler) {
    Call<R> call = new Call<>(observer);
    try {
      handler.accept(call);
    } catch (RuntimeException | Error e) {
      call.fail(e);
    }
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

  @Override
  public Duration timeout(long namedMillis) {
    if (namedMillis == 0) {
      return timeout();
    }
    return Collections.min(
        List.of(
            Duration.ofMillis(namedMillis),
            context.getDeadline() == null ? LONGEST_WAIT : timeout()));
  }

  /** How long a server may wait, if its answer must arrive within {@code time}. */
  public static Duration shortOf(Duration time) {
    long nanos = Math.max(0, time.toNanos());
    nanos -= Math.min(nanos / 5, REPLY_MARGIN_NANOS);
    return Duration.ofNanos(Math.min(nanos, LONGEST_WAIT.toNanos()));
  }

  @Override
  public boolean dropIfCancelled() {
    return context.isCancelled() || observer.isCancelled();
  }

  @Override
  public int sizeOf(R reply) {
    return reply.getSerializedSize();
  }

  @Override
  public boolean isReady() {
    return observer.isReady();
  }

  @Override
  public void whenReadyOrCancelled(Runnable signal) {
    this.signal = signal;
  }

  @Override
  public void reserve(long bytes) {
    reservation.reserveForReply(bytes, /* small= */ false);
  }

  @Override
  public boolean tryReserve(long bytes) {
    return reservation.tryReserveForReply(
        bytes <= Reservation.CALL_BYTES ? 0 : bytes, /* small= */ bytes <= SMALL_STREAM_BYTES);
  }

  @Override
  public void send(R reply) {
    observer.onNext(reply);
  }

  @Override
  public void finishRead(R reply) {
    int bytes = sizeOf(reply);
    reservation.reserveForReply(bytes <= Reservation.CALL_BYTES ? 0 : bytes, /* small= */ true);
    reply(reply);
  }

  /** Sends the last reply and ends the call. */
  public void reply(R reply) {
    observer.onNext(reply);
    observer.onCompleted();
  }

  @Override
  public void fail(Throwable failure) {
    observer.onError(StatusProto.toStatusRuntimeException(Errors.statusOf(failure)));
  }
}

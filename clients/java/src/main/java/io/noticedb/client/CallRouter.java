package io.noticedb.client;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.protobuf.ByteString;
import com.google.protobuf.Message;
import io.grpc.Deadline;
import io.grpc.StatusRuntimeException;
import io.noticedb.api.Limits;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.ResourceExhaustedException;
import io.noticedb.api.UnavailableException;
import io.noticedb.proto.StoreMessages;
import io.noticedb.rpc.client.AddressBook;
import io.noticedb.rpc.client.FailoverPolicy;
import io.noticedb.rpc.client.Servers;
import java.time.Duration;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/** Takes a client's calls to the server that leads, each with a deadline. Any thread may call. */
final class CallRouter implements CallScope, AutoCloseable {
  private final Duration timeout;
  private final AddressBook<UnaryCalls> book;
  private final CallScope reads;

  /** What a server last said that it takes of one transaction's writes; 0 until one has. */
  volatile long maxWriteBytes;

  CallRouter(Servers servers, ClientOptions options) {
    timeout = options.timeout();
    book = new AddressBook<>(servers, address -> new UnaryCalls(address, options));
    reads = options.anyReplica() ? new ReadBalancer(this, book.given()) : this;
  }

  Duration timeout() {
    return timeout;
  }

  AddressBook<UnaryCalls> book() {
    return book;
  }

  /** Where gets, scans and read-only transactions of the present start. */
  CallScope reads() {
    return reads;
  }

  /** The deadline of a call that starts now. Throws if this thread may not make one. */
  Deadline startCall() {
    book.checkReady();
    return after(timeout);
  }

  @Override
  public ByteString transactionId() {
    return ByteString.EMPTY;
  }

  @Override
  public <R> R call(BiFunction<UnaryCalls, Deadline, R> call) {
    return call(startCall(), call);
  }

  <R> R call(Deadline deadline, BiFunction<UnaryCalls, Deadline, R> call) {
    UnaryCalls first = book.current();
    try {
      return call.apply(first, deadline);
    } catch (StatusRuntimeException e) {
      return failoverFrom(first).finish(e, deadline, next -> call.apply(next, deadline));
    }
  }

  @Override
  public NoticeDbException explain(UnaryCalls server, StatusRuntimeException failure) {
    return book.explain(server, failure);
  }

  FailoverPolicy<UnaryCalls> failoverFrom(UnaryCalls server) {
    return new FailoverPolicy<>(book, server);
  }

  /** Returns a request that a server will read. It drops a larger one without a verdict. */
  static <Q extends Message> Q checkSize(Q request) {
    Limits.checkTransaction(
        Integer.toUnsignedLong(request.getSerializedSize()), StoreMessages.MAX_REQUEST_BYTES);
    return request;
  }

  /** Whether a call that got this verdict, or none, may fare better if it is made again. */
  static boolean mayPass(@Nullable NoticeDbException verdict) {
    return verdict == null
        || verdict instanceof UnavailableException
        || verdict instanceof ResourceExhaustedException;
  }

  void checkOpen() {
    book.checkOpen();
  }

  static Deadline after(Duration time) {
    return Deadline.after(NANOSECONDS.convert(time), NANOSECONDS);
  }

  static Duration until(Deadline deadline) {
    return Duration.ofNanos(deadline.timeRemaining(NANOSECONDS));
  }

  @Override
  public void close() {
    book.close();
  }
}

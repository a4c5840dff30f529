package io.noticedb.client;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.protobuf.ByteString;
import com.google.protobuf.Message;
import io.grpc.Deadline;
import io.grpc.MethodDescriptor;
import io.grpc.StatusRuntimeException;
import io.noticedb.api.Entry;
import io.noticedb.api.Limits;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.ResourceExhaustedException;
import io.noticedb.api.UnavailableException;
import io.noticedb.proto.Errors;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.transport.Address;
import io.noticedb.proto.transport.Call;
import io.noticedb.proto.transport.Connection;
import io.noticedb.proto.transport.ReplyStream;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.Request;
import io.noticedb.proto.v1.RollbackRequest;
import io.noticedb.proto.v1.RollbackResponse;
import io.noticedb.proto.v1.StoreGrpc;
import java.time.Duration;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeoutException;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/** Makes a client's calls, each with a deadline, and words their failures. Any thread may call. */
final class Link implements AutoCloseable {
  private static final int MAX_REPLY_BYTES = 4 << 20;
  private static final Duration ROLLBACK_WAIT = Duration.ofSeconds(2);

  private final Address address;
  private final Duration timeout;
  private final Connection connection;
  private final Multiplexer shared;
  private final ShortCalls calls;
  private volatile boolean closed;

  /** What the server last said that it takes of one transaction's writes; 0 until it has. */
  volatile long maxWriteBytes;

  Link(Address address, ClientOptions options) {
    this.address = address;
    this.timeout = options.timeout();
    connection = new Connection(address, options.credentials(), MAX_REPLY_BYTES);
    shared = new Multiplexer(connection, Yielding.of(options));
    calls = new ShortCalls(connection, shared);
  }

  Duration timeout() {
    return timeout;
  }

  ShortCalls calls() {
    return calls;
  }

  /** The deadline of a call that starts now. Throws if this thread may not make one. */
  Deadline startCall() {
    checkReady();
    return after(timeout);
  }

  /** Makes a call that changes nothing in the store. */
  <R> R call(BiFunction<ShortCalls, Deadline, R> call) {
    try {
      return call.apply(calls, startCall());
    } catch (StatusRuntimeException e) {
      throw explain(e);
    }
  }

  @Nullable Entry get(ByteString transactionId, byte[] key) {
    GetRequest request = getRequest(transactionId, key);
    return StoreMessages.decodeResult(call((calls, deadline) -> calls.get(request, deadline)));
  }

  static GetRequest getRequest(ByteString transactionId, byte[] key) {
    Limits.checkKey(key);
    return GetRequest.newBuilder()
        .setTransactionId(transactionId)
        .setKey(ByteString.copyFrom(key))
        .build();
  }

  /** Starts a stream that has no deadline, since its reader sets the pace. */
  <Q, R> ReplyStream<R> stream(MethodDescriptor<Q, R> method, Q request) {
    checkReady();
    return new ReplyStream<>(connection, method, request);
  }

  /** Tells a server to give up on the DC before a stream's reader gives up on the server. */
  int maxWaitMillis() {
    return (int) Math.max(1, Call.shortOf(timeout).toMillis());
  }

  /** Ends a transaction without waiting for the server. False if that cannot be done just now. */
  boolean release(ByteString transactionId) {
    return shared.release(transactionId);
  }

  /** Never throws: a transaction that this does not reach expires. */
  void rollback(ByteString transactionId) {
    RollbackRequest request = RollbackRequest.newBuilder().setTransactionId(transactionId).build();
    try {
      if (isReady()
          && shared.call(Request.newBuilder().setRollback(request), after(ROLLBACK_WAIT)) != null) {
        return;
      }
    } catch (StatusRuntimeException unanswered) {
      if (release(transactionId)) {
        return; // The first request was given up, and the server may have dropped it.
      }
    }
    rollbackAlone(request);
  }

  /** The call goes on after the wait for it has ended. */
  private void rollbackAlone(RollbackRequest request) {
    Future<RollbackResponse> done =
        StoreGrpc.newFutureStub(connection).withDeadlineAfter(timeout).rollback(request);
    try {
      done.get(ROLLBACK_WAIT.toNanos(), NANOSECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (ExecutionException | TimeoutException ignored) {
      // Nothing of the transaction was applied, which is all that the caller needs.
    }
  }

  /** The exception for a failed call that is known to have applied nothing. */
  NoticeDbException explain(Exception failure) {
    NoticeDbException verdict = Errors.decode(failure);
    if (verdict != null) {
      return verdict;
    }
    checkReady();
    return Errors.unanswered(address, failure);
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

  String noAnswer(Exception failure) {
    return "no answer from %s (%s)".formatted(address, Errors.describe(failure));
  }

  void checkOpen() {
    if (closed) {
      throw Reason.CLOSED.exception("the client is closed; connect again");
    }
  }

  /** Whether this thread may make a call. */
  boolean isReady() {
    return !closed && !Thread.currentThread().isInterrupted();
  }

  private static Deadline after(Duration time) {
    return Deadline.after(NANOSECONDS.convert(time), NANOSECONDS);
  }

  private void checkReady() {
    checkOpen();
    if (Thread.currentThread().isInterrupted()) {
      throw Reason.INTERRUPTED.exception("the thread was interrupted; nothing was applied");
    }
  }

  @Override
  public void close() {
    closed = true;
    shared.awaitReleases(after(ROLLBACK_WAIT));
    connection.close();
  }
}

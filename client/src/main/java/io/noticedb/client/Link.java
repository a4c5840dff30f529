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
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.RollbackRequest;
import io.noticedb.proto.v1.RollbackResponse;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.proto.v1.StoreGrpc.StoreBlockingStub;
import java.time.Duration;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Makes a client's calls, each with a deadline, and words their failures. Any thread may call. */
final class Link implements AutoCloseable {
  private static final int MAX_REPLY_BYTES = 4 << 20;
  private static final Duration ROLLBACK_WAIT = Duration.ofSeconds(2);

  private final Address address;
  private final Duration timeout;
  private final Connection connection;
  private volatile boolean closed;

  Link(Address address, Duration timeout) {
    this.address = address;
    this.timeout = timeout;
    connection = new Connection(address, MAX_REPLY_BYTES);
  }

  Duration timeout() {
    return timeout;
  }

  /** A stub whose deadline starts now. */
  StoreBlockingStub stub() {
    checkReady();
    return StoreGrpc.newBlockingStub(connection).withDeadlineAfter(timeout);
  }

  /** A stub for one of several calls that share a deadline. */
  StoreBlockingStub stubUntil(Deadline deadline) {
    return StoreGrpc.newBlockingStub(connection).withDeadline(deadline);
  }

  /** Makes a call that changes nothing in the store. */
  <R> R call(Function<StoreBlockingStub, R> call) {
    try {
      return call.apply(stub());
    } catch (StatusRuntimeException e) {
      throw explain(e);
    }
  }

  @Nullable Entry get(ByteString transactionId, byte[] key) {
    Limits.checkKey(key);
    GetRequest request =
        GetRequest.newBuilder()
            .setTransactionId(transactionId)
            .setKey(ByteString.copyFrom(key))
            .build();
    return StoreMessages.decodeResult(call(stub -> stub.get(request)));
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

  /** Never throws: a transaction that this does not reach expires. */
  void rollback(ByteString transactionId) {
    Future<RollbackResponse> done =
        StoreGrpc.newFutureStub(connection)
            .withDeadlineAfter(timeout)
            .rollback(RollbackRequest.newBuilder().setTransactionId(transactionId).build());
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
    return Reason.SERVER_UNAVAILABLE.exception(
        noAnswer(failure) + "; check the address and that the server is running", failure);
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

  private void checkReady() {
    checkOpen();
    if (Thread.currentThread().isInterrupted()) {
      throw Reason.INTERRUPTED.exception("the thread was interrupted; nothing was applied");
    }
  }

  @Override
  public void close() {
    closed = true;
    connection.close();
  }
}

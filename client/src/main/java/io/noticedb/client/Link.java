package io.noticedb.client;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.protobuf.ByteString;
import io.grpc.StatusRuntimeException;
import io.noticedb.api.Entry;
import io.noticedb.api.Limits;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.proto.Errors;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.transport.Address;
import io.noticedb.proto.transport.Call;
import io.noticedb.proto.transport.Connection;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.GetResponse;
import io.noticedb.proto.v1.RollbackRequest;
import io.noticedb.proto.v1.RollbackResponse;
import io.noticedb.proto.v1.ScanRequest;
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
    GetResponse response = call(stub -> stub.get(request));
    return response.hasRecord() ? StoreMessages.decode(response.getRecord()) : null;
  }

  /**
   * Starts a stream that has no deadline, since its reader sets the pace. The server is told to
   * give up on the DC before the reader gives up on the server.
   */
  ScanCall scan(ScanRequest request) {
    checkReady();
    int waitMillis = (int) Math.max(1, Call.shortOf(timeout).toMillis());
    return new ScanCall(connection, request.toBuilder().setMaxWaitMillis(waitMillis).build());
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

  String noAnswer(Exception failure) {
    return "no answer from %s (%s)".formatted(address, Errors.describe(failure));
  }

  void checkOpen() {
    if (closed) {
      throw Reason.CLOSED.exception("the client is closed; connect again");
    }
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

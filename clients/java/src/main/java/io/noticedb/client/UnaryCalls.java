package io.noticedb.client;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.protobuf.ByteString;
import io.grpc.CallOptions;
import io.grpc.Deadline;
import io.grpc.StatusRuntimeException;
import io.grpc.stub.ClientCalls;
import io.noticedb.api.ResourceExhaustedException;
import io.noticedb.concurrent.IdleStrategy;
import io.noticedb.proto.Errors;
import io.noticedb.proto.v1.BeginRequest;
import io.noticedb.proto.v1.BeginResponse;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.CommitResponse;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.GetResponse;
import io.noticedb.proto.v1.GetRevisionRequest;
import io.noticedb.proto.v1.GetRevisionResponse;
import io.noticedb.proto.v1.Reply;
import io.noticedb.proto.v1.Request;
import io.noticedb.proto.v1.RollbackRequest;
import io.noticedb.proto.v1.RollbackResponse;
import io.noticedb.proto.v1.ScanRequest;
import io.noticedb.proto.v1.ScanResult;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.proto.v1.StoreGrpc.StoreBlockingStub;
import io.noticedb.proto.v1.WriteRequest;
import io.noticedb.proto.v1.WriteResponse;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.client.Contact;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * Makes the calls to one server that have one reply: on the shared stream if it can carry them, and
 * otherwise each on its own. Any thread may call. They fail as a stub's do.
 *
 * <p>No caller waits for a stream. While there is none, because the server is away, full, or of a
 * release without one, requests go as calls of their own and meet what is in the way there.
 */
final class UnaryCalls extends Contact {
  /** A change with its previous value may hold two of the largest records. */
  private static final int MAX_REPLY_BYTES = 5 << 20;

  private static final Duration ROLLBACK_WAIT = Duration.ofSeconds(2);
  private static final long REOPEN_NANOS = Duration.ofSeconds(1).toNanos();

  private final Duration timeout;
  private final @Nullable IdleStrategy idle;
  private volatile @Nullable SharedStream stream;

  // Both guarded by this.
  private boolean called;
  private long openedNanos;

  UnaryCalls(Address address, ClientOptions options) {
    super(address, options.credentials(), MAX_REPLY_BYTES);
    timeout = options.timeout();
    idle = options.yielding() ? IdleStrategy.forCallers() : null;
  }

  BeginResponse begin(BeginRequest request, Deadline deadline) {
    Reply reply = callShared(Request.newBuilder().setBegin(request), deadline);
    return reply != null ? reply.getBegin() : stub(deadline).begin(request);
  }

  /** Begins, and reads too if one round trip can do both. If not, the reply has no get. */
  Reply beginAndGet(BeginRequest begin, ByteString key, List<ByteString> ahead, Deadline deadline) {
    Request.Builder request =
        Request.newBuilder().setBegin(begin).setGet(GetRequest.newBuilder().setKey(key));
    ahead.forEach(request::addReadAhead);
    Reply reply = callShared(request, deadline);
    return reply != null ? reply : Reply.newBuilder().setBegin(stub(deadline).begin(begin)).build();
  }

  GetResponse get(GetRequest request, Deadline deadline) {
    Reply reply = callShared(Request.newBuilder().setGet(request), deadline);
    return reply != null && reply.hasGet() ? reply.getGet() : stub(deadline).get(request);
  }

  /** The whole of a short scan, or null if it needs a call of its own. */
  @Nullable ScanResult scanShort(ScanRequest request, Deadline deadline) {
    SharedStream current = stream;
    if (current == null || current.isClosed() || !current.takesScans()) {
      openIfDue();
      return null;
    }
    try {
      Reply reply = current.call(Request.newBuilder().setScan(request), deadline);
      return reply == null || reply.getScan().getTooLarge() ? null : reply.getScan();
    } catch (StatusRuntimeException e) {
      if (Errors.decode(e) instanceof ResourceExhaustedException) {
        return null; // A call of its own draws on other memory.
      }
      throw e;
    }
  }

  GetRevisionResponse getRevision(GetRevisionRequest request, Deadline deadline) {
    return stub(deadline).getRevision(request);
  }

  WriteResponse write(WriteRequest request, Deadline deadline) {
    Reply reply = callShared(Request.newBuilder().setWrite(request), deadline);
    return reply != null ? reply.getWrite() : stub(deadline).write(request);
  }

  /** Tells {@code tracer} whether the request can have reached a server. */
  CommitResponse commit(CommitRequest request, Deadline deadline, SendTracer tracer) {
    tracer.mayHaveBeenSent = true;
    Reply reply = callShared(Request.newBuilder().setCommit(request), deadline);
    if (reply != null) {
      return reply.getCommit();
    }
    return commitAlone(request, deadline, tracer);
  }

  /** As {@link #commit}, but never on the shared stream. */
  CommitResponse commitAlone(CommitRequest request, Deadline deadline, SendTracer tracer) {
    tracer.mayHaveBeenSent = false;
    return ClientCalls.blockingUnaryCall(
        connection(),
        StoreGrpc.getCommitMethod(),
        CallOptions.DEFAULT.withDeadline(deadline).withStreamTracerFactory(tracer),
        request);
  }

  /** Ends a transaction without waiting for the server. False if that cannot be done just now. */
  boolean release(ByteString transactionId) {
    SharedStream current = stream;
    return current != null && current.release(transactionId);
  }

  /** Never throws: a transaction that this does not reach expires. */
  void rollback(ByteString transactionId, boolean mayUseStream) {
    Request.Builder request = Request.newBuilder().setRollback(rollbackOf(transactionId));
    try {
      if (mayUseStream && callShared(request, CallRouter.after(ROLLBACK_WAIT)) != null) {
        return;
      }
    } catch (StatusRuntimeException unanswered) {
      if (release(transactionId)) {
        return; // The first request was given up, and the server may have dropped it.
      }
    }
    rollbackAlone(transactionId, ROLLBACK_WAIT);
  }

  /** The call goes on after the wait for it has ended. */
  void rollbackAlone(ByteString transactionId, Duration wait) {
    Future<RollbackResponse> done =
        StoreGrpc.newFutureStub(connection())
            .withDeadlineAfter(timeout)
            .rollback(rollbackOf(transactionId));
    try {
      done.get(wait.toNanos(), NANOSECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (ExecutionException | TimeoutException ignored) {
      // Nothing of the transaction was applied, which is all that the caller needs.
    }
  }

  @Override
  protected boolean hasStreamCallers() {
    SharedStream current = stream;
    return current != null && current.hasCallers();
  }

  @Override
  protected void beforeClose() {
    SharedStream current = stream;
    try {
      if (current != null) {
        current.awaitReleases(CallRouter.after(ROLLBACK_WAIT));
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** As {@link SharedStream#call}. After a null, make the call in the plain way. */
  private @Nullable Reply callShared(Request.Builder request, Deadline deadline) {
    SharedStream current = stream;
    if (current != null && !current.isClosed()) {
      return current.call(request, deadline);
    }
    openIfDue();
    return null;
  }

  /** A client that makes just one call, as a command does, is spared the stream. */
  private synchronized void openIfDue() {
    SharedStream last = stream;
    long now = System.nanoTime();
    if (last == null ? called : last.isClosed() && now - openedNanos >= REOPEN_NANOS) {
      stream = SharedStream.open(connection(), idle);
      openedNanos = now;
    }
    called = true;
  }

  private static RollbackRequest rollbackOf(ByteString transactionId) {
    return RollbackRequest.newBuilder().setTransactionId(transactionId).build();
  }

  private StoreBlockingStub stub(Deadline deadline) {
    return StoreGrpc.newBlockingStub(connection()).withDeadline(deadline);
  }
}

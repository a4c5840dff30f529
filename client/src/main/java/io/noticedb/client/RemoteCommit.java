package io.noticedb.client;

import io.grpc.Attributes;
import io.grpc.ClientStreamTracer;
import io.grpc.Metadata;
import io.grpc.StatusRuntimeException;
import io.grpc.stub.ClientCalls;
import io.noticedb.api.AbortedException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.proto.Errors;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.proto.v1.StoreGrpc.StoreBlockingStub;

/** Sends a commit that writes, and claims no more about its outcome than it knows. */
final class RemoteCommit {
  private RemoteCommit() {}

  /** Returns the commit's version. */
  static long send(Link link, CommitRequest request) {
    Departure departure = new Departure();
    StoreBlockingStub stub = link.stub();
    try {
      return ClientCalls.blockingUnaryCall(
              stub.getChannel(),
              StoreGrpc.getCommitMethod(),
              stub.getCallOptions().withStreamTracerFactory(departure),
              request.toBuilder().setFirstAttempt(true).build())
          .getVersion();
    } catch (StatusRuntimeException failure) {
      if (!departure.reachedAConnection || Errors.decode(failure) != null) {
        throw link.explain(failure);
      }
      if (request.getTransactionId().isEmpty()) {
        throw unknown(link, failure); // With no id to know it by, a repeat would apply again.
      }
      return repeat(link, stub, request, failure);
    }
  }

  /** Asks once more within the same deadline, in case only the connection was lost. */
  private static long repeat(
      Link link, StoreBlockingStub stub, CommitRequest request, StatusRuntimeException first) {
    try {
      return stub.commit(request).getVersion();
    } catch (StatusRuntimeException second) {
      // Any other refusal speaks for the repeat alone.
      throw Errors.decode(second) instanceof AbortedException aborted
          ? aborted
          : unknown(link, first);
    }
  }

  private static NoticeDbException unknown(Link link, StatusRuntimeException failure) {
    return Reason.COMMIT_UNKNOWN.exception(
        link.noAnswer(failure) + ", so the commit may or may not have applied; read to find out",
        failure);
  }

  /** Notes whether the request can have left this process. */
  private static final class Departure extends ClientStreamTracer.Factory {
    private volatile boolean reachedAConnection;

    @Override
    public ClientStreamTracer newClientStreamTracer(
        ClientStreamTracer.StreamInfo info, Metadata headers) {
      return new ClientStreamTracer() {
        @Override
        public void streamCreated(Attributes transport, Metadata sentHeaders) {
          reachedAConnection = true;
        }
      };
    }
  }
}

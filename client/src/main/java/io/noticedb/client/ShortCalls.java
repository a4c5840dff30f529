package io.noticedb.client;

import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.Deadline;
import io.grpc.stub.ClientCalls;
import io.noticedb.proto.v1.BeginRequest;
import io.noticedb.proto.v1.BeginResponse;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.CommitResponse;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.GetResponse;
import io.noticedb.proto.v1.Reply;
import io.noticedb.proto.v1.Request;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.proto.v1.StoreGrpc.StoreBlockingStub;
import io.noticedb.proto.v1.WriteRequest;
import io.noticedb.proto.v1.WriteResponse;
import org.jspecify.annotations.Nullable;

/**
 * Makes the calls that have one reply: on the shared stream if it can carry them, and otherwise
 * each on its own. Any thread may call. They fail as a stub's do.
 */
final class ShortCalls {
  /** A new transaction, and the result of its first read. */
  record FirstRead(BeginResponse begun, @Nullable GetResponse result) {}

  private final Channel channel;
  private final Multiplexer shared;

  ShortCalls(Channel channel, Multiplexer shared) {
    this.channel = channel;
    this.shared = shared;
  }

  BeginResponse begin(BeginRequest request, Deadline deadline) {
    Reply reply = shared.call(Request.newBuilder().setBegin(request), deadline);
    return reply != null ? reply.getBegin() : stub(deadline).begin(request);
  }

  /** Begins, and reads too if one round trip can do both. If not, the result is null. */
  FirstRead beginAndGet(BeginRequest begin, GetRequest get, Deadline deadline) {
    Reply reply = shared.call(Request.newBuilder().setBegin(begin).setGet(get), deadline);
    return reply != null
        ? new FirstRead(reply.getBegin(), reply.hasGet() ? reply.getGet() : null)
        : new FirstRead(stub(deadline).begin(begin), null);
  }

  GetResponse get(GetRequest request, Deadline deadline) {
    Reply reply = shared.call(Request.newBuilder().setGet(request), deadline);
    return reply != null && reply.hasGet() ? reply.getGet() : stub(deadline).get(request);
  }

  WriteResponse write(WriteRequest request, Deadline deadline) {
    Reply reply = shared.call(Request.newBuilder().setWrite(request), deadline);
    return reply != null ? reply.getWrite() : stub(deadline).write(request);
  }

  /** Tells {@code departure} whether the request can have reached a server. */
  CommitResponse commit(CommitRequest request, Deadline deadline, Departure departure) {
    departure.mayHaveLeft = true;
    Reply reply = shared.call(Request.newBuilder().setCommit(request), deadline);
    if (reply != null) {
      return reply.getCommit();
    }
    departure.mayHaveLeft = false;
    return ClientCalls.blockingUnaryCall(
        channel,
        StoreGrpc.getCommitMethod(),
        CallOptions.DEFAULT.withDeadline(deadline).withStreamTracerFactory(departure),
        request);
  }

  /** Makes calls of their own. */
  StoreBlockingStub stub(Deadline deadline) {
    return StoreGrpc.newBlockingStub(channel).withDeadline(deadline);
  }
}

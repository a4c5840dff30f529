package io.noticedb.server.store;

import com.google.protobuf.ByteString;
import io.grpc.stub.StreamObserver;
import io.noticedb.api.Reason;
import io.noticedb.proto.UnknownFields;
import io.noticedb.proto.v1.BeginResponse;
import io.noticedb.proto.v1.GetAllRequest;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.GetResponse;
import io.noticedb.proto.v1.MultiplexGrpc;
import io.noticedb.proto.v1.Reply;
import io.noticedb.proto.v1.ReplyBatch;
import io.noticedb.proto.v1.Request;
import io.noticedb.proto.v1.RequestBatch;
import io.noticedb.rpc.MultiplexLimits;
import io.noticedb.rpc.server.MultiplexedCall;
import io.noticedb.rpc.server.MultiplexedStream;
import io.noticedb.tc.base.Burst;
import io.noticedb.tc.base.TcOptions;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;

/** The entrance for requests that share a stream. Any thread may call. */
final class MultiplexService extends MultiplexGrpc.MultiplexImplBase
    implements MultiplexedStream.Handler {
  private final StoreCalls calls;
  private final Set<MultiplexedStream> open = ConcurrentHashMap.newKeySet();
  private volatile boolean stopping;

  MultiplexService(StoreCalls calls) {
    this.calls = calls;
  }

  @Override
  public StreamObserver<RequestBatch> exchange(StreamObserver<ReplyBatch> client) {
    MultiplexedStream stream = new MultiplexedStream(client, this);
    stream.start();
    open.add(stream);
    if (stopping) {
      stream.stop();
    }
    return stream;
  }

  /** Ends each stream as soon as its calls are answered, so that none holds up a shutdown. */
  void stop() {
    stopping = true;
    open.forEach(MultiplexedStream::stop);
  }

  /** Ends the streams whose clients have read nothing for as long as a transaction may be idle. */
  void endStalled(TcOptions options) {
    long nowNanos = options.clock().getAsLong();
    open.forEach(stream -> stream.endIfStalledFor(options.maxTransactionIdle(), nowNanos));
  }

  @Override
  public void closed(MultiplexedStream stream) {
    open.remove(stream);
  }

  @Override
  public void startTogether(Runnable starts) {
    Burst.run(starts);
  }

  /** A group is the commits of one round, or the reads that one reply from the DC completes. */
  @Override
  public void afterGroup(Runnable task) {
    Burst.atEnd(task);
  }

  @Override
  public void start(Request request, MultiplexedCall call) {
    UnknownFields.refuse(request);
    checkReadAhead(request);
    if (request.hasBegin()) {
      begin(request, call);
      return;
    }
    switch (request.getCallCase()) {
      case GET -> get(request.getGet(), call);
      case WRITE -> calls.write(request.getWrite(), call.endingWith(Reply.Builder::setWrite));
      case COMMIT -> calls.commit(request.getCommit(), call.endingWith(Reply.Builder::setCommit));
      case ROLLBACK ->
          calls.rollback(request.getRollback(), call.endingWith(Reply.Builder::setRollback));
      case CALL_NOT_SET ->
          throw Reason.MALFORMED_REQUEST.exception(
              "a request is empty; set begin, get, write, commit or rollback");
    }
  }

  private void begin(Request request, MultiplexedCall call) {
    if (request.getCallCase() == Request.CallCase.CALL_NOT_SET) {
      calls.begin(request.getBegin(), call.endingWith(Reply.Builder::setBegin));
    } else if (request.hasGet() && request.getGet().getTransactionId().isEmpty()) {
      Consumer<BeginResponse> read = begun -> readFirst(begun.getTransactionId(), request, call);
      calls.begin(request.getBegin(), call.part(Reply.Builder::setBegin, read));
    } else {
      throw Reason.MALFORMED_REQUEST.exception(
          "begin goes alone, or with a get that has no transaction_id; send the rest after its"
              + " reply");
    }
  }

  private static void checkReadAhead(Request request) {
    int keys = request.getReadAheadCount();
    if (keys > 0 && !(request.hasBegin() && request.hasGet())) {
      throw Reason.MALFORMED_REQUEST.exception(
          "read_ahead goes only with begin and get; set both, or leave it out");
    }
    if (keys > MultiplexLimits.MAX_READ_AHEAD_KEYS) {
      throw Reason.MALFORMED_REQUEST.exception(
          "read_ahead has %s keys; send at most %s"
              .formatted(keys, MultiplexLimits.MAX_READ_AHEAD_KEYS));
    }
  }

  /** The get comes last, since it ends the call and may leave this thread. */
  private void readFirst(ByteString transactionId, Request request, MultiplexedCall call) {
    GetRequest first = request.getGet().toBuilder().setTransactionId(transactionId).build();
    if (request.getReadAheadCount() == 0) {
      get(first, call);
      return;
    }
    calls.readAhead(
        GetAllRequest.newBuilder()
            .setTransactionId(transactionId)
            .addAllKeys(request.getReadAheadList())
            .build(),
        call.part(Reply.Builder::addAllReadAhead, results -> get(first, call)));
  }

  private void get(GetRequest request, MultiplexedCall call) {
    calls.get(request, call.endingWith(MultiplexService::setResult));
  }

  private static void setResult(Reply.Builder reply, GetResponse result) {
    if (result.getRecord().getSerializedSize() <= MultiplexLimits.MAX_RECORD_BYTES) {
      reply.setGet(result);
    } else {
      reply.setRecordTooLarge(true);
    }
  }
}

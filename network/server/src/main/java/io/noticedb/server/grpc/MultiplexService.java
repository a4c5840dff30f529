package io.noticedb.server.grpc;

import com.google.protobuf.ByteString;
import io.grpc.stub.StreamObserver;
import io.noticedb.api.Reason;
import io.noticedb.concurrent.Burst;
import io.noticedb.proto.UnknownFields;
import io.noticedb.proto.v1.BeginResponse;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.MultiplexGrpc;
import io.noticedb.proto.v1.ReplyBatch;
import io.noticedb.proto.v1.Request;
import io.noticedb.proto.v1.RequestBatch;
import io.noticedb.rpc.MultiplexLimits;
import io.noticedb.rpc.server.MultiplexedCall;
import io.noticedb.rpc.server.MultiplexedStream;
import io.noticedb.tc.base.TcOptions;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** Serves the requests that share a stream. Any thread may call. */
final class MultiplexService extends MultiplexGrpc.MultiplexImplBase
    implements MultiplexedStream.Handler {
  private final GrpcStoreService calls;
  private final Set<MultiplexedStream> open = ConcurrentHashMap.newKeySet();
  private volatile boolean stopping;

  MultiplexService(GrpcStoreService calls) {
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
      case GET -> get(request.getGet().getTransactionId(), request.getGet(), call);
      case SCAN ->
          calls.scan(request.getScan(), call, result -> call.end(call.reply().setScan(result)));
      case WRITE ->
          calls.write(request.getWrite(), call, done -> call.end(call.reply().setWrite(done)));
      case COMMIT ->
          calls.commit(request.getCommit(), call, done -> call.end(call.reply().setCommit(done)));
      case ROLLBACK ->
          calls.rollback(
              request.getRollback(), call, done -> call.end(call.reply().setRollback(done)));
      case CALL_NOT_SET ->
          throw Reason.MALFORMED_REQUEST.exception(
              "a request is empty; set begin, get, scan, write, commit or rollback");
    }
  }

  private void begin(Request request, MultiplexedCall call) {
    if (request.getCallCase() == Request.CallCase.CALL_NOT_SET) {
      calls.begin(request.getBegin(), call, begun -> call.end(call.reply().setBegin(begun)));
    } else if (request.hasGet() && request.getGet().getTransactionId().isEmpty()) {
      calls.begin(
          request.getBegin(), call, begun -> call.runOrFail(() -> readFirst(begun, request, call)));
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
  private void readFirst(BeginResponse begun, Request request, MultiplexedCall call) {
    call.reply().setBegin(begun);
    ByteString id = begun.getTransactionId();
    if (request.getReadAheadCount() > 0) {
      call.reply().addAllReadAhead(calls.readAhead(id, request.getReadAheadList(), call.caller()));
    }
    get(id, request.getGet(), call);
  }

  private void get(ByteString transactionId, GetRequest request, MultiplexedCall call) {
    calls.get(
        transactionId,
        request,
        call,
        result ->
            call.end(
                result.getRecord().getSerializedSize() <= MultiplexLimits.MAX_RECORD_BYTES
                    ? call.reply().setGet(result)
                    : call.reply().setRecordTooLarge(true)));
  }
}

package io.noticedb.server.grpc;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import io.noticedb.api.Scan;
import io.noticedb.proto.Lists;
import io.noticedb.proto.PackedRecords;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.WatchMessages;
import io.noticedb.proto.security.Caller;
import io.noticedb.proto.v1.BeginRequest;
import io.noticedb.proto.v1.BeginResponse;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.CommitResponse;
import io.noticedb.proto.v1.GetAllRequest;
import io.noticedb.proto.v1.GetAllResponse;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.GetResponse;
import io.noticedb.proto.v1.GetRevisionRequest;
import io.noticedb.proto.v1.GetRevisionResponse;
import io.noticedb.proto.v1.KeepAliveRequest;
import io.noticedb.proto.v1.KeepAliveResponse;
import io.noticedb.proto.v1.RollbackRequest;
import io.noticedb.proto.v1.RollbackResponse;
import io.noticedb.proto.v1.ScanRequest;
import io.noticedb.proto.v1.ScanResponse;
import io.noticedb.proto.v1.ScanResult;
import io.noticedb.proto.v1.StatusRequest;
import io.noticedb.proto.v1.StatusResponse;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.proto.v1.WatchRequest;
import io.noticedb.proto.v1.WatchResponse;
import io.noticedb.proto.v1.WriteRequest;
import io.noticedb.proto.v1.WriteResponse;
import io.noticedb.rpc.MultiplexLimits;
import io.noticedb.rpc.server.Call;
import io.noticedb.rpc.server.ServedCall;
import io.noticedb.server.store.StoreService;
import io.noticedb.server.store.WatchReplies;
import io.noticedb.server.store.Writes;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * Decodes each request, calls the {@link StoreService}, and encodes its reply. The methods that
 * take a {@link ServedCall} also serve the {@link MultiplexService}.
 */
final class GrpcStoreService extends StoreGrpc.StoreImplBase {
  private final StoreService store;
  private final long maxIdleMillis;
  private final String role;
  private final Supplier<Map<String, Long>> metrics;

  GrpcStoreService(
      StoreService store, Duration maxIdle, String role, Supplier<Map<String, Long>> metrics) {
    this.store = store;
    this.maxIdleMillis = Math.max(1, MILLISECONDS.convert(maxIdle));
    this.role = role;
    this.metrics = metrics;
  }

  @Override
  public void begin(BeginRequest request, StreamObserver<BeginResponse> observer) {
    Call.serve(observer, call -> begin(request, call, call::reply));
  }

  void begin(BeginRequest request, ServedCall call, Consumer<BeginResponse> reply) {
    boolean takesTurns =
        request.getRunId() != 0
            && !request.getReadOnly()
            && !request.getAnyReplica()
            && request.getAtCase() == BeginRequest.AtCase.AT_NOT_SET;
    Consumer<StoreService.NewTransaction> encoding =
        begun ->
            reply.accept(
                BeginResponse.newBuilder()
                    .setTransactionId(UnsafeByteOperations.unsafeWrap(begun.id()))
                    .setReadVersion(begun.readVersion())
                    .setMaxWriteBytes(begun.maxWriteBytes())
                    .setAtHeeded(request.getAtCase() != BeginRequest.AtCase.AT_NOT_SET)
                    .setTurnHeeded(takesTurns && request.getWantsTurn())
                    .build());
    switch (request.getAtCase()) {
      case AT_VERSION -> store.beginAt(request.getAtVersion(), call, encoding);
      case AT_UNIX_MILLIS -> store.beginAtTime(request.getAtUnixMillis(), call, encoding);
      case AT_NOT_SET -> {
        if (takesTurns) {
          store.beginInTurn(request.getRunId(), request.getWantsTurn(), call, encoding);
        } else {
          store.begin(request.getReadOnly(), request.getAnyReplica(), call, encoding);
        }
      }
    }
  }

  @Override
  public void getRevision(
      GetRevisionRequest request, StreamObserver<GetRevisionResponse> observer) {
    // An unsigned version that looks negative is after all that there are.
    long before =
        request.hasBeforeVersion() && request.getBeforeVersion() >= 0
            ? request.getBeforeVersion()
            : Long.MAX_VALUE;
    Call.serve(
        observer,
        call ->
            store.revisionBefore(
                request.getKey().toByteArray(),
                before,
                call,
                revision -> call.finishRead(StoreMessages.encodeRevision(revision))));
  }

  @Override
  public void get(GetRequest request, StreamObserver<GetResponse> observer) {
    Call.serve(observer, call -> get(request.getTransactionId(), request, call, call::finishRead));
  }

  /** The id takes the place of the request's own. */
  void get(
      ByteString transactionId, GetRequest request, ServedCall call, Consumer<GetResponse> reply) {
    store.get(
        transactionId.toByteArray(),
        request.getAnyReplica(),
        request.getKey().toByteArray(),
        call,
        entry -> reply.accept(StoreMessages.encodeResult(entry)));
  }

  /** The results for the first few keys: those that need no wait, while the results stay short. */
  List<GetResponse> readAhead(ByteString transactionId, List<ByteString> keys, Caller caller) {
    List<GetResponse> results = new ArrayList<>();
    int[] bytes = {0};
    store.readAhead(
        transactionId.toByteArray(),
        arrays(keys),
        caller,
        entry -> {
          GetResponse result = StoreMessages.encodeResult(entry);
          bytes[0] += result.getSerializedSize();
          return bytes[0] <= MultiplexLimits.MAX_READ_AHEAD_BYTES && results.add(result);
        });
    return results;
  }

  @Override
  public void getAll(GetAllRequest request, StreamObserver<GetAllResponse> observer) {
    Call.serve(
        observer,
        call ->
            store.getAll(
                request.getTransactionId().toByteArray(),
                request.getAnyReplica(),
                arrays(request.getKeysList()),
                Integer.toUnsignedLong(request.getMaxWaitMillis()),
                call,
                entries ->
                    GetAllResponse.newBuilder()
                        .addAllResults(Lists.map(entries, StoreMessages::encodeResult))
                        .build()));
  }

  @Override
  public void scan(ScanRequest request, StreamObserver<ScanResponse> observer) {
    long idleMillis = request.getScanId() == 0 ? 0 : maxIdleMillis;
    Call.serve(
        observer,
        call ->
            store.scan(
                request.getTransactionId().toByteArray(),
                request.getAnyReplica(),
                StoreMessages.decode(request),
                request.getScanId(),
                Integer.toUnsignedLong(request.getMaxWaitMillis()),
                call,
                entries ->
                    ScanResponse.newBuilder()
                        .addAllRecords(Lists.map(entries, StoreMessages::encode))
                        .setMaxIdleMillis(entries.isEmpty() ? 0 : idleMillis)
                        .build()));
  }

  void scan(ScanRequest request, ServedCall call, Consumer<ScanResult> reply) {
    Scan scan = StoreMessages.decode(request);
    PackedRecords.Writer records = new PackedRecords.Writer(scan.maxEntries());
    store.scanShort(
        request.getTransactionId().toByteArray(),
        request.getAnyReplica(),
        scan,
        call,
        entry -> records.tryAdd(entry, MultiplexLimits.MAX_SCAN_BYTES),
        whole ->
            reply.accept(
                whole
                    ? ScanResult.newBuilder()
                        .setRecords(records.finish())
                        .setMaxIdleMillis(maxIdleMillis)
                        .build()
                    : ScanResult.newBuilder().setTooLarge(true).build()));
  }

  @Override
  public void keepAlive(KeepAliveRequest request, StreamObserver<KeepAliveResponse> observer) {
    Call.serve(
        observer,
        call -> {
          store.keepAlive(
              request.getTransactionId().toByteArray(), request.getScanId(), call.caller());
          call.reply(KeepAliveResponse.getDefaultInstance());
        });
  }

  @Override
  public void write(WriteRequest request, StreamObserver<WriteResponse> observer) {
    Call.serve(observer, call -> write(request, call, call::reply));
  }

  void write(WriteRequest request, ServedCall call, Consumer<WriteResponse> reply) {
    Writes writes =
        new GrpcWrites(
            request,
            request.getTransactionId(),
            request.getMutationsList(),
            request.getConditionsList());
    store.write(writes, call, () -> reply.accept(WriteResponse.getDefaultInstance()));
  }

  @Override
  public void commit(CommitRequest request, StreamObserver<CommitResponse> observer) {
    Call.serve(observer, call -> commit(request, call, call::reply));
  }

  void commit(CommitRequest request, ServedCall call, Consumer<CommitResponse> reply) {
    store.commit(
        new GrpcCommit(request),
        call,
        version -> reply.accept(CommitResponse.newBuilder().setVersion(version).build()));
  }

  @Override
  public void rollback(RollbackRequest request, StreamObserver<RollbackResponse> observer) {
    Call.serve(observer, call -> rollback(request, call, call::reply));
  }

  void rollback(RollbackRequest request, ServedCall call, Consumer<RollbackResponse> reply) {
    store.rollback(
        request.getTransactionId().toByteArray(),
        call,
        () -> reply.accept(RollbackResponse.getDefaultInstance()));
  }

  @Override
  public void watch(WatchRequest request, StreamObserver<WatchResponse> observer) {
    ((ServerCallStreamObserver<?>) observer).setOnReadyThreshold(1); // As WatchStream expects.
    Long after = request.hasAfterVersion() ? request.getAfterVersion() : null;
    Call.serve(
        observer,
        call ->
            store.watch(
                StoreMessages.decode(request.getRange()),
                after,
                request.getPreviousValues(),
                call,
                GrpcStoreService::encode));
  }

  static WatchResponse encode(WatchReplies.Part part) {
    WatchResponse.Builder response =
        WatchResponse.newBuilder().setVersion(part.version()).setContinued(part.continued());
    for (int i = 0; i < part.changes().size(); i++) {
      response.addChanges(WatchMessages.encode(part.changes().get(i), part.previous().get(i)));
    }
    Instant time = part.time();
    return response.setCommitUnixMillis(time == null ? 0 : time.toEpochMilli()).build();
  }

  @Override
  public void status(StatusRequest request, StreamObserver<StatusResponse> observer) {
    Call.serve(
        observer,
        call ->
            call.reply(
                StatusResponse.newBuilder()
                    .setRole(role)
                    .setProblem(store.problem(call.caller()))
                    .putAllMetrics(metrics.get())
                    .build()));
  }

  private static List<byte[]> arrays(List<ByteString> strings) {
    return Lists.map(strings, ByteString::toByteArray);
  }
}

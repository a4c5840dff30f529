package io.noticedb.tc.service;

import io.grpc.stub.StreamObserver;
import io.noticedb.proto.transport.Call;
import io.noticedb.proto.transport.Lane;
import io.noticedb.proto.transport.Workers;
import io.noticedb.proto.v1.BeginRequest;
import io.noticedb.proto.v1.BeginResponse;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.CommitResponse;
import io.noticedb.proto.v1.GetAllRequest;
import io.noticedb.proto.v1.GetAllResponse;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.GetResponse;
import io.noticedb.proto.v1.RollbackRequest;
import io.noticedb.proto.v1.RollbackResponse;
import io.noticedb.proto.v1.ScanRequest;
import io.noticedb.proto.v1.ScanResponse;
import io.noticedb.proto.v1.StatusRequest;
import io.noticedb.proto.v1.StatusResponse;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.proto.v1.WatchRequest;
import io.noticedb.proto.v1.WatchResponse;
import io.noticedb.proto.v1.WriteRequest;
import io.noticedb.proto.v1.WriteResponse;
import io.noticedb.tc.TransactionComponent;
import java.time.Duration;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** The public calls. Each starts on a transport thread, and leaves it before it can block. */
final class StoreService extends StoreGrpc.StoreImplBase {
  private final TransactionComponent tc;
  private final Transactions transactions;
  private final ReadCalls reads;
  private final WriteCalls writes;
  private final WatchStreams watches;
  private final Workers writers;
  private final Supplier<StatusResponse> status;

  StoreService(
      TransactionComponent tc,
      Transactions transactions,
      ScanStreams scans,
      WatchStreams watches,
      Pools pools,
      Supplier<StatusResponse> status) {
    this.tc = tc;
    this.transactions = transactions;
    this.reads = new ReadCalls(tc, transactions, scans, pools.readers());
    this.writes = new WriteCalls(tc, transactions, pools);
    this.watches = watches;
    this.writers = pools.writers();
    this.status = status;
  }

  @Override
  public void begin(BeginRequest request, StreamObserver<BeginResponse> observer) {
    handle(
        observer,
        call ->
            PatientCall.submit(
                tc, writers, new Lane(), request, call, wait -> open(request, call, wait)));
  }

  private void open(BeginRequest request, Call<BeginResponse> call, Duration wait) {
    ServedTransaction served = transactions.add(tc.begin(request.getReadOnly(), wait));
    if (call.isCancelled()) {
      transactions.rollback(served);
      return;
    }
    call.reply(
        BeginResponse.newBuilder()
            .setTransactionId(served.id.encode())
            .setReadVersion(served.local.readVersion())
            .setMaxWriteBytes(tc.options().maxTransactionBytes())
            .build());
  }

  @Override
  public void get(GetRequest request, StreamObserver<GetResponse> observer) {
    handle(observer, call -> reads.get(request, call));
  }

  @Override
  public void getAll(GetAllRequest request, StreamObserver<GetAllResponse> observer) {
    handle(observer, call -> reads.getAll(request, call));
  }

  @Override
  public void scan(ScanRequest request, StreamObserver<ScanResponse> observer) {
    handle(observer, call -> reads.scan(request, call));
  }

  @Override
  public void write(WriteRequest request, StreamObserver<WriteResponse> observer) {
    handle(observer, call -> writes.write(request, call));
  }

  @Override
  public void commit(CommitRequest request, StreamObserver<CommitResponse> observer) {
    handle(observer, call -> writes.commit(request, call));
  }

  @Override
  public void rollback(RollbackRequest request, StreamObserver<RollbackResponse> observer) {
    handle(
        observer,
        call -> {
          ServedTransaction served =
              transactions.find(TransactionId.decode(request.getTransactionId()));
          if (served == null) {
            call.reply(RollbackResponse.getDefaultInstance());
            return;
          }
          writers.submit(
              served.lane,
              request,
              call,
              () -> {
                transactions.rollback(served);
                call.reply(RollbackResponse.getDefaultInstance());
              });
        });
  }

  @Override
  public void watch(WatchRequest request, StreamObserver<WatchResponse> observer) {
    handle(observer, call -> watches.start(request, call));
  }

  @Override
  public void status(StatusRequest request, StreamObserver<StatusResponse> observer) {
    handle(observer, call -> call.reply(status.get()));
  }

  private static <R> void handle(StreamObserver<R> observer, Consumer<Call<R>> handler) {
    Call<R> call = new Call<>(observer);
    try {
      handler.accept(call);
    } catch (RuntimeException e) {
      call.fail(e);
    }
  }
}

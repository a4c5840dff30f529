package io.noticedb.server.store;

import io.grpc.stub.StreamObserver;
import io.noticedb.proto.v1.BeginRequest;
import io.noticedb.proto.v1.BeginResponse;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.CommitResponse;
import io.noticedb.proto.v1.GetAllRequest;
import io.noticedb.proto.v1.GetAllResponse;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.GetResponse;
import io.noticedb.proto.v1.KeepAliveRequest;
import io.noticedb.proto.v1.KeepAliveResponse;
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
import io.noticedb.rpc.server.Call;

/** The entrance for requests that each come as a call of their own. */
final class StoreService extends StoreGrpc.StoreImplBase {
  private final StoreCalls calls;

  StoreService(StoreCalls calls) {
    this.calls = calls;
  }

  @Override
  public void begin(BeginRequest request, StreamObserver<BeginResponse> observer) {
    calls.begin(request, new Call<>(observer));
  }

  @Override
  public void get(GetRequest request, StreamObserver<GetResponse> observer) {
    calls.get(request, new Call<>(observer));
  }

  @Override
  public void getAll(GetAllRequest request, StreamObserver<GetAllResponse> observer) {
    calls.getAll(request, new Call<>(observer));
  }

  @Override
  public void scan(ScanRequest request, StreamObserver<ScanResponse> observer) {
    calls.scan(request, new Call<>(observer));
  }

  @Override
  public void keepAlive(KeepAliveRequest request, StreamObserver<KeepAliveResponse> observer) {
    calls.keepAlive(request, new Call<>(observer));
  }

  @Override
  public void write(WriteRequest request, StreamObserver<WriteResponse> observer) {
    calls.write(request, new Call<>(observer));
  }

  @Override
  public void commit(CommitRequest request, StreamObserver<CommitResponse> observer) {
    calls.commit(request, new Call<>(observer));
  }

  @Override
  public void rollback(RollbackRequest request, StreamObserver<RollbackResponse> observer) {
    calls.rollback(request, new Call<>(observer));
  }

  @Override
  public void watch(WatchRequest request, StreamObserver<WatchResponse> observer) {
    calls.watch(request, new Call<>(observer));
  }

  @Override
  public void status(StatusRequest request, StreamObserver<StatusResponse> observer) {
    calls.status(request, new Call<>(observer));
  }
}

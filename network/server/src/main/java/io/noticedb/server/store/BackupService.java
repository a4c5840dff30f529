package io.noticedb.server.store;

import io.grpc.stub.StreamObserver;
import io.noticedb.proto.v1.BackupGrpc;
import io.noticedb.proto.v1.BackupRequest;
import io.noticedb.proto.v1.BackupResponse;
import io.noticedb.rpc.server.Call;

/** The entrance for backups. */
final class BackupService extends BackupGrpc.BackupImplBase {
  private final StoreCalls calls;

  BackupService(StoreCalls calls) {
    this.calls = calls;
  }

  @Override
  public void read(BackupRequest request, StreamObserver<BackupResponse> observer) {
    calls.backup(request, new Call<>(observer));
  }
}

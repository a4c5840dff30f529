package io.noticedb.server.grpc;

import io.grpc.stub.StreamObserver;
import io.noticedb.proto.v1.BackupGrpc;
import io.noticedb.proto.v1.BackupRequest;
import io.noticedb.proto.v1.BackupResponse;
import io.noticedb.rpc.server.Call;
import io.noticedb.server.store.StoreService;
import java.util.concurrent.Semaphore;

/** Serves backups over gRPC, a few at a time. */
final class BackupService extends BackupGrpc.BackupImplBase {
  private static final int MOST_BACKUPS = 2;

  private final Semaphore permits = new Semaphore(MOST_BACKUPS);
  private final StoreService store;

  BackupService(StoreService store) {
    this.store = store;
  }

  @Override
  public void read(BackupRequest request, StreamObserver<BackupResponse> observer) {
    long maxWaitMillis = Integer.toUnsignedLong(request.getMaxWaitMillis());
    Call.serve(
        observer,
        call ->
            store.backup(
                call,
                tc -> new BackupSource(tc, request, permits, () -> call.timeout(maxWaitMillis))));
  }
}

package io.noticedb.server.store;

import com.google.protobuf.ByteString;
import com.google.protobuf.Message;
import io.noticedb.api.PermissionDeniedException;
import io.noticedb.proto.security.Caller;
import io.noticedb.proto.v1.BackupRequest;
import io.noticedb.proto.v1.BackupResponse;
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
import io.noticedb.proto.v1.WatchRequest;
import io.noticedb.proto.v1.WatchResponse;
import io.noticedb.proto.v1.WriteRequest;
import io.noticedb.proto.v1.WriteResponse;
import io.noticedb.rpc.server.Call;
import io.noticedb.rpc.server.UnaryCall;
import io.noticedb.tc.TransactionComponent;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Supplier;

/**
 * The one way in for every request, whether it came as a call of its own or on a shared stream.
 * Each method starts on a transport thread, and leaves it before it can block.
 */
final class StoreCalls {
  private static final ByteString NO_TRANSACTION = ByteString.EMPTY;

  private final TransactionCalls lifetimes;
  private final ReadCalls reads;
  private final WriteCalls writes;
  private final WatchStreams watches;
  private final ServedMetrics metrics;
  private final ReadBarrier standing;
  private final Supplier<StatusResponse> status;

  StoreCalls(
      TransactionComponent tc,
      Transactions transactions,
      ScanStreams scans,
      WatchStreams watches,
      Pools pools,
      ServedMetrics metrics,
      ReadBarrier standing,
      Supplier<StatusResponse> status) {
    this.lifetimes = new TransactionCalls(tc, transactions, pools.writers());
    this.reads = new ReadCalls(tc, transactions, scans, pools.readers());
    this.writes = new WriteCalls(tc, transactions, pools, standing, metrics.commits);
    this.watches = watches;
    this.metrics = metrics;
    this.standing = standing;
    this.status = status;
  }

  void begin(BeginRequest request, UnaryCall<BeginResponse> call) {
    read(NO_TRANSACTION, request, call, Permissions::anyCaller, lifetimes::begin);
  }

  void get(GetRequest request, UnaryCall<GetResponse> call) {
    metrics.gets.inc();
    read(request.getTransactionId(), request, call, Permissions::get, reads::get);
  }

  void getAll(GetAllRequest request, Call<GetAllResponse> call) {
    metrics.gets.inc(request.getKeysCount());
    read(request.getTransactionId(), request, call, Permissions::getAll, reads::getAll);
  }

  void readAhead(GetAllRequest request, UnaryCall<List<GetResponse>> call) {
    metrics.gets.inc(request.getKeysCount());
    read(request.getTransactionId(), request, call, Permissions::getAll, reads::readAhead);
  }

  void scan(ScanRequest request, Call<ScanResponse> call) {
    read(request.getTransactionId(), request, call, Permissions::scan, reads::scan);
  }

  void keepAlive(KeepAliveRequest request, UnaryCall<KeepAliveResponse> call) {
    serve(request, call, Permissions::keepAlive, reads::keepAlive);
  }

  void write(WriteRequest request, UnaryCall<WriteResponse> call) {
    serve(request, call, Permissions::write, writes::write);
  }

  void commit(CommitRequest request, UnaryCall<CommitResponse> call) {
    serve(request, call, Permissions::commit, writes::commit);
  }

  void rollback(RollbackRequest request, UnaryCall<RollbackResponse> call) {
    serve(request, call, Permissions::rollback, lifetimes::rollback);
  }

  void watch(WatchRequest request, Call<WatchResponse> call) {
    read(NO_TRANSACTION, request, call, Permissions::watch, watches::start);
  }

  void backup(BackupRequest request, Call<BackupResponse> call) {
    read(NO_TRANSACTION, request, call, Permissions::backup, reads::backup);
  }

  void status(StatusRequest request, UnaryCall<StatusResponse> call) {
    serve(request, call, Permissions::anyCaller, (empty, same) -> same.reply(status.get()));
  }

  /**
   * A read outside a transaction takes a snapshot. That holds every acknowledged commit only if no
   * other replica has led since the request was sent.
   */
  private <Q extends Message, C extends UnaryCall<?>> void read(
      ByteString transactionId,
      Q request,
      C call,
      BiConsumer<Q, Caller> permission,
      BiConsumer<Q, C> handler) {
    if (standing.equals(ReadBarrier.ALONE)) {
      serve(request, call, permission, handler);
      return;
    }
    Runnable read = () -> serve(request, call, Permissions::anyCaller, handler);
    serve(
        request,
        call,
        permission,
        (permitted, same) -> {
          standing.checkLeads();
          if (transactionId.isEmpty()) {
            standing.whenConfirmed(read, call::fail);
          } else {
            read.run();
          }
        });
  }

  /** Every request passes here before anything is done for it. A throw fails that call alone. */
  private <Q extends Message, C extends UnaryCall<?>> void serve(
      Q request, C call, BiConsumer<Q, Caller> permission, BiConsumer<Q, C> handler) {
    try {
      permission.accept(request, call.caller());
      handler.accept(request, call);
    } catch (RuntimeException e) {
      if (e instanceof PermissionDeniedException) {
        metrics.denials.inc();
      }
      call.fail(e);
    }
  }
}

package io.noticedb.server.store;

import io.noticedb.proto.v1.BeginRequest;
import io.noticedb.proto.v1.BeginResponse;
import io.noticedb.proto.v1.RollbackRequest;
import io.noticedb.proto.v1.RollbackResponse;
import io.noticedb.rpc.server.SerialExecutor;
import io.noticedb.rpc.server.UnaryCall;
import io.noticedb.rpc.server.Workers;
import io.noticedb.tc.TransactionComponent;
import java.time.Duration;

/** Serves Begin and Rollback. Each method starts on a transport thread, and must not block it. */
final class TransactionCalls {
  private final TransactionComponent tc;
  private final Transactions transactions;
  private final Workers workers;

  TransactionCalls(TransactionComponent tc, Transactions transactions, Workers workers) {
    this.tc = tc;
    this.transactions = transactions;
    this.workers = workers;
  }

  void begin(BeginRequest request, UnaryCall<BeginResponse> call) {
    if (tc.isAttached()) {
      open(request, call, Duration.ZERO); // Only the first handshake can hold up a Begin.
    } else {
      PatientCall.submit(
          tc, workers, new SerialExecutor(), request, call, wait -> open(request, call, wait));
    }
  }

  private void open(BeginRequest request, UnaryCall<BeginResponse> call, Duration wait) {
    ServedTransaction served =
        transactions.add(tc.begin(request.getReadOnly(), wait), call.caller());
    if (call.dropIfCancelled()) {
      transactions.rollback(served);
      return;
    }
    call.reply(
        BeginResponse.newBuilder()
            .setTransactionId(served.id.encode())
            .setReadVersion(served.local.readVersion())
            .setMaxWriteBytes(transactions.maxWriteBytes())
            .build());
  }

  void rollback(RollbackRequest request, UnaryCall<RollbackResponse> call) {
    ServedTransaction served = transactions.find(TransactionId.decode(request.getTransactionId()));
    if (served == null) {
      call.reply(RollbackResponse.getDefaultInstance());
      return;
    }
    Runnable rollback =
        () -> {
          transactions.rollback(served);
          call.reply(RollbackResponse.getDefaultInstance());
        };
    workers.runOrSubmit(served.lane, request, call, rollback);
  }
}

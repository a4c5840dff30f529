package io.noticedb.tc.service;

import io.grpc.stub.StreamObserver;
import io.noticedb.api.Entry;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.dc.Write;
import io.noticedb.proto.Mutations;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.transport.Call;
import io.noticedb.proto.transport.Lane;
import io.noticedb.proto.transport.Workers;
import io.noticedb.proto.v1.BeginRequest;
import io.noticedb.proto.v1.BeginResponse;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.CommitResponse;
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
import io.noticedb.tc.TcOptions;
import io.noticedb.tc.TransactionComponent;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The public calls. Each starts on a transport thread, and leaves it before it can block. */
final class StoreService extends StoreGrpc.StoreImplBase {
  /** A blind commit only joins a queue, so up to this size a change of thread would cost more. */
  private static final int INLINE_COMMIT_BYTES = 16 << 10;

  private final TransactionComponent tc;
  private final TcOptions options;
  private final Transactions transactions;
  private final ScanStreams scans;
  private final Workers readers;
  private final Workers writers;
  private final Supplier<StatusResponse> status;

  StoreService(
      TransactionComponent tc,
      TcOptions options,
      Transactions transactions,
      ScanStreams scans,
      Workers readers,
      Workers writers,
      Supplier<StatusResponse> status) {
    this.tc = tc;
    this.options = options;
    this.transactions = transactions;
    this.scans = scans;
    this.readers = readers;
    this.writers = writers;
    this.status = status;
  }

  @Override
  public void begin(BeginRequest request, StreamObserver<BeginResponse> observer) {
    handle(observer, call -> writers.submit(new Lane(), request, call, () -> open(request, call)));
  }

  private void open(BeginRequest request, Call<BeginResponse> call) {
    ServedTransaction served = transactions.add(tc.begin(request.getReadOnly(), call.timeout()));
    if (call.isCancelled()) {
      transactions.rollback(served);
      return;
    }
    call.reply(
        BeginResponse.newBuilder()
            .setTransactionId(served.id.encode())
            .setReadVersion(served.local.readVersion())
            .setMaxWriteBytes(options.maxTransactionBytes())
            .build());
  }

  @Override
  public void get(GetRequest request, StreamObserver<GetResponse> observer) {
    handle(
        observer,
        call -> {
          byte[] key = request.getKey().toByteArray();
          if (request.getTransactionId().isEmpty()) {
            readers.submit(
                new Lane(), request, call, () -> reply(call, tc.getEntry(key, call.timeout())));
          } else {
            ServedTransaction served = transactions.require(request.getTransactionId());
            readers.submit(
                served.lane,
                request,
                call,
                () -> reply(call, served.local.getEntry(key, call.timeout())));
          }
        });
  }

  private static void reply(Call<GetResponse> call, @Nullable Entry entry) {
    call.reply(
        entry == null
            ? GetResponse.getDefaultInstance()
            : GetResponse.newBuilder().setRecord(StoreMessages.encode(entry)).build());
  }

  @Override
  public void scan(ScanRequest request, StreamObserver<ScanResponse> observer) {
    handle(
        observer,
        call -> {
          Scan scan = StoreMessages.decode(request);
          if (request.getTransactionId().isEmpty()) {
            scans.start(call, new Lane(), () -> tc.scan(scan, call.timeout()));
          } else {
            ServedTransaction served = transactions.require(request.getTransactionId());
            scans.start(call, served.lane, () -> served.local.scan(scan, call.timeout()));
          }
        });
  }

  @Override
  public void write(WriteRequest request, StreamObserver<WriteResponse> observer) {
    handle(
        observer,
        call -> {
          ServedTransaction served = transactions.require(request.getTransactionId());
          writers.submit(
              served.lane,
              request,
              call,
              () -> {
                served.local.write(Mutations.decode(request));
                call.reply(WriteResponse.getDefaultInstance());
              });
        });
  }

  @Override
  public void commit(CommitRequest request, StreamObserver<CommitResponse> observer) {
    handle(
        observer,
        call -> {
          if (request.getTransactionId().isEmpty()) {
            commitBlind(request, call);
          } else {
            commitTransaction(request, call);
          }
        });
  }

  private void commitBlind(CommitRequest request, Call<CommitResponse> call) {
    Runnable commit =
        () -> replyWhenDone(call, tc.commitAsync(Mutations.decode(request), call.timeout()));
    if (request.getSerializedSize() <= INLINE_COMMIT_BYTES) {
      commit.run();
    } else {
      writers.submit(new Lane(), request, call, commit);
    }
  }

  private void commitTransaction(CommitRequest request, Call<CommitResponse> call) {
    TransactionId id = TransactionId.decode(request.getTransactionId());
    ServedTransaction served = transactions.find(id);
    writers.submit(
        served == null ? new Lane() : served.lane,
        request,
        call,
        () -> {
          List<Write> writes = Mutations.decode(request);
          replyWhenDone(
              call,
              served == null
                  ? CompletableFuture.completedFuture(
                      transactions.recall(id, request.getFirstAttempt()))
                  : transactions.commit(served, writes, call.timeout()));
        });
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The callback takes both outcomes.
  private static void replyWhenDone(Call<CommitResponse> call, CompletableFuture<Long> commit) {
    commit.whenComplete(
        (version, failure) -> {
          if (failure == null) {
            call.reply(CommitResponse.newBuilder().setVersion(version).build());
          } else {
            call.fail(failure);
          }
        });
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
    new Call<>(observer)
        .fail(Reason.UNIMPLEMENTED.exception("this server does not support Watch; poll with Scan"));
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

package io.noticedb.tc.service;

import com.google.protobuf.Message;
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
import io.noticedb.tc.TransactionComponent;
import java.time.Duration;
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
  private final Transactions transactions;
  private final ScanStreams scans;
  private final Workers readers;
  private final Workers writers;
  private final Supplier<StatusResponse> status;

  StoreService(
      TransactionComponent tc,
      Transactions transactions,
      ScanStreams scans,
      Workers readers,
      Workers writers,
      Supplier<StatusResponse> status) {
    this.tc = tc;
    this.transactions = transactions;
    this.scans = scans;
    this.readers = readers;
    this.writers = writers;
    this.status = status;
  }

  @Override
  public void begin(BeginRequest request, StreamObserver<BeginResponse> observer) {
    handle(
        observer,
        call ->
            submitPatiently(writers, new Lane(), request, call, wait -> open(request, call, wait)));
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
    handle(
        observer,
        call -> {
          byte[] key = request.getKey().toByteArray();
          if (request.getTransactionId().isEmpty()) {
            submitPatiently(
                readers, new Lane(), request, call, wait -> reply(call, tc.getEntry(key, wait)));
          } else {
            ServedTransaction served = transactions.require(request.getTransactionId());
            submitPatiently(
                readers,
                served.lane,
                request,
                call,
                wait -> reply(call, served.local.getEntry(key, wait)));
          }
        });
  }

  private static void reply(Call<GetResponse> call, @Nullable Entry entry) {
    GetResponse reply =
        entry == null
            ? GetResponse.getDefaultInstance()
            : GetResponse.newBuilder().setRecord(StoreMessages.encode(entry)).build();
    call.holdLastReply(reply.getSerializedSize());
    call.reply(reply);
  }

  private void submitPatiently(
      Workers workers, Lane lane, Message request, Call<?> call, Consumer<Duration> work) {
    DcWait wait = new DcWait(tc::isAttached, call.timeout());
    workers.submit(lane, request, call, new PatientCall(workers, lane, call, wait, work));
  }

  @Override
  public void scan(ScanRequest request, StreamObserver<ScanResponse> observer) {
    handle(
        observer,
        call -> {
          Scan scan = StoreMessages.decode(request);
          long waitMillis = Integer.toUnsignedLong(request.getMaxWaitMillis());
          Supplier<DcWait> waits = () -> new DcWait(tc::isAttached, call.timeout(waitMillis));
          if (request.getTransactionId().isEmpty()) {
            scans.start(
                call, new Lane(), waits, wait -> tc.begin(true, wait.get()).scanOnce(scan, wait));
          } else {
            ServedTransaction served = transactions.require(request.getTransactionId());
            scans.start(call, served.lane, waits, wait -> served.local.scan(scan, wait));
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

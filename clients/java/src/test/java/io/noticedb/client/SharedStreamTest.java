package io.noticedb.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import io.grpc.Status;
import io.grpc.stub.StreamObserver;
import io.noticedb.api.CommitUnknownException;
import io.noticedb.api.Entry;
import io.noticedb.api.Reason;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.api.UnavailableException;
import io.noticedb.proto.Errors;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.v1.BeginResponse;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.CommitResponse;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.GetResponse;
import io.noticedb.proto.v1.MultiplexGrpc;
import io.noticedb.proto.v1.Reply;
import io.noticedb.proto.v1.ReplyBatch;
import io.noticedb.proto.v1.Request;
import io.noticedb.proto.v1.RequestBatch;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.MultiplexLimits;
import io.noticedb.rpc.server.Call;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.Listener;
import io.noticedb.rpc.server.ServerLimits;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The client on a stream whose server answers only when the test says so. */
class SharedStreamTest {
  private static final byte[] KEY = {1};
  private static final ByteString ID = ByteString.copyFromUtf8("id");
  private static final BeginResponse BEGUN =
      BeginResponse.newBuilder()
          .setTransactionId(ID)
          .setReadVersion(3)
          .setMaxWriteBytes(999)
          .build();
  private static final long VERSION_IF_ALONE = 7;

  private final BlockingQueue<Request> requests = new LinkedBlockingQueue<>();
  private final BlockingQueue<Long> cancelledIds = new LinkedBlockingQueue<>();
  private final List<CommitRequest> loneCommits = new CopyOnWriteArrayList<>();
  private final AtomicInteger loneGets = new AtomicInteger();
  private final BlockingQueue<StreamObserver<ReplyBatch>> opened = new LinkedBlockingQueue<>();
  private StreamObserver<ReplyBatch> stream;

  @AutoClose
  private final Listener server =
      new Listener(
          Endpoint.open(Address.parse("127.0.0.1:0")),
          1 << 20,
          ServerLimits.byDefault(),
          () -> true,
          new Alone(),
          new Shared());

  private Store store;

  @BeforeEach
  void connect() throws InterruptedException {
    connect(ClientOptions.defaults());
  }

  @AfterEach
  void disconnect() {
    store.close();
  }

  @Test
  void repliesFindTheirCallersInAnyOrder() throws Exception {
    List<Future<byte[]>> gets = new ArrayList<>();
    Deque<Request> asked = new ArrayDeque<>();
    for (byte i = 0; i < 8; i++) {
      byte[] key = {i};
      gets.add(start(() -> store.get(key)));
      asked.push(requests.take());
    }
    asked.forEach(request -> answer(request, found(request.getGet().getKey())));

    for (byte i = 0; i < 8; i++) {
      assertThat(gets.get(i).get()).containsExactly(i);
    }
  }

  @Test
  void aCommitOnAStreamThatBreaksIsRepeatedWithItsIdWhateverTheStreamsStatus() throws Exception {
    Future<Long> put = start(() -> store.put(KEY, KEY));
    CommitRequest first = requests.take().getCommit();

    stream.onError(Errors.encode(Reason.OVERLOADED.exception("about the stream")));

    assertThat(put.get()).isEqualTo(VERSION_IF_ALONE);
    assertThat(loneCommits).containsExactly(first.toBuilder().setAttempt(2).build());
  }

  @Test
  void aCommitThatAStreamEndedWithoutStartingIsStillAFirstAttempt() throws Exception {
    Future<Long> put = start(() -> store.put(KEY, KEY));
    CommitRequest first = requests.take().getCommit();

    stream.onCompleted();

    assertThat(put.get()).isEqualTo(VERSION_IF_ALONE);
    assertThat(loneCommits).containsExactly(first);
  }

  @Test
  void aReadOnAStreamThatBreaksFailsAndALaterOneFindsANewStream() throws Exception {
    Future<byte[]> get = start(() -> store.get(KEY));
    requests.take();

    stream.onError(Status.INTERNAL.asRuntimeException());

    assertThatThrownBy(get::get).hasCauseInstanceOf(UnavailableException.class);
    awaitStream();
  }

  @Test
  void aCommitThatOutlastsItsDeadlineIsCancelledAndUnknown() throws Exception {
    store.close();
    connect(ClientOptions.defaults().withTimeout(Duration.ofSeconds(1)));

    assertThatThrownBy(() -> store.put(KEY, KEY)).isInstanceOf(CommitUnknownException.class);

    Request request = requests.take();
    assertThat(request.getTimeoutMillis()).isBetween(1, 1001);
    assertThat(cancelledIds.take()).isEqualTo(request.getId());
  }

  @Test
  void aTransactionThatBeginsAfterAnInterruptIsRolledBack() throws Exception {
    FutureTask<Transaction> begin = new FutureTask<>(store::begin);
    Thread caller = new Thread(begin);
    caller.start();
    Request request = requests.take();

    caller.interrupt();
    assertThatThrownBy(begin::get).hasMessageContaining("interrupted");
    assertThat(cancelledIds.take()).isEqualTo(request.getId());
    answer(request, Reply.newBuilder().setBegin(BEGUN));

    assertThat(answerNext(Reply.newBuilder()).getRollback().getTransactionId()).isEqualTo(ID);
  }

  @Test
  void aBodyBeginsWithItsFirstReadAndKeepsItsWritesForTheCommit() throws Exception {
    Future<byte[]> body =
        start(
            () ->
                store.call(
                    tx -> {
                      tx.put(KEY, tx.get(KEY));
                      return tx.get(new byte[] {2});
                    }));

    Request first = answerNext(found(ID).setBegin(BEGUN));
    Request second = answerNext(found(ID));
    Request last = answerNext(Reply.newBuilder().setCommit(CommitResponse.getDefaultInstance()));

    assertThat(body.get()).isEqualTo(ID.toByteArray());
    assertThat(first.hasBegin() && first.hasGet()).isTrue();
    assertThat(second.getGet().getTransactionId()).isEqualTo(ID);
    assertThat(last.getCommit().getMutationsCount()).isEqualTo(1);
  }

  @Test
  void aBodyThatRunsAgainAsksWithItsFirstReadForWhatItGotBefore() throws Exception {
    List<ByteString> keys = Stream.of("a", "b", "c").map(ByteString::copyFromUtf8).toList();
    Future<List<String>> body =
        start(
            () ->
                store.call(
                    tx -> {
                      tx.put(KEY, tx.get(keys.get(0).toByteArray()));
                      return List.of(tx.get("b"), tx.get("c"));
                    }));
    assertThat(answerNext(found(ID).setBegin(BEGUN)).getReadAheadList()).isEmpty();
    answerNext(found(ID));
    answerNext(found(ID));
    answerNext(Reply.newBuilder().setError(Errors.statusOf(Reason.CONFLICT.exception("again"))));

    Request first = answerNext(found(ID).setBegin(BEGUN).addReadAhead(found(keys.get(1)).getGet()));
    Request second = answerNext(found(keys.get(2)));
    answerNext(Reply.newBuilder().setCommit(CommitResponse.getDefaultInstance()));

    assertThat(first.getReadAheadList()).isEqualTo(keys.subList(1, 3));
    assertThat(second.getGet().getKey()).isEqualTo(keys.get(2));
    assertThat(body.get()).containsExactly("b", "c");
  }

  @Test
  void aWriteBeforeTheFirstReadNeedsNoRoundTripOnceTheLimitIsKnown() throws Exception {
    Future<Transaction> earlier = start(store::begin);
    answerNext(Reply.newBuilder().setBegin(BEGUN));
    earlier.get();
    Future<byte[]> body =
        start(
            () ->
                store.call(
                    tx -> {
                      tx.put(KEY, KEY);
                      return tx.get(new byte[] {2});
                    }));

    Request first = answerNext(found(ID).setBegin(BEGUN));
    Request last = answerNext(Reply.newBuilder().setCommit(CommitResponse.getDefaultInstance()));

    assertThat(body.get()).isEqualTo(ID.toByteArray());
    assertThat(first.hasBegin() && first.hasGet()).isTrue();
    assertThat(last.getCommit().getTransactionId()).isEqualTo(ID);
    assertThat(last.getCommit().getMutationsCount()).isEqualTo(1);
  }

  @Test
  void aReadOnlyCommitDoesNotWaitForTheServerButAClosingClientDoes() throws Exception {
    Future<Transaction> begin = start(store::beginReadOnly);
    answerNext(Reply.newBuilder().setBegin(BEGUN));

    assertThat(begin.get().commit()).isEqualTo(BEGUN.getReadVersion());
    Future<?> close = start(Executors.callable(store::close));

    assertThat(answerNext(Reply.newBuilder()).getRollback().getTransactionId()).isEqualTo(ID);
    close.get();
  }

  @Test
  void largeRequestsAndRecordsTravelAlone() throws Exception {
    assertThat(store.put(KEY, new byte[MultiplexLimits.MAX_REQUEST_BYTES]))
        .isEqualTo(VERSION_IF_ALONE);
    int before = loneGets.get();

    Future<byte[]> get = start(() -> store.get(KEY));
    answerNext(Reply.newBuilder().setRecordTooLarge(true));

    assertThat(get.get()).isNull();
    assertThat(loneGets).hasValue(before + 1);
  }

  @Test
  void aServerWithoutTheStreamGetsEveryCallAlone() {
    try (Listener older =
            new Listener(
                Endpoint.open(Address.parse("127.0.0.1:0")),
                1024,
                ServerLimits.byDefault(),
                () -> true,
                new Alone());
        Store client = NoticeDbClient.connect(older.address().toString())) {
      IntStream.range(0, 20).forEach(i -> client.put(KEY, KEY));
    }
    assertThat(loneCommits).hasSize(20).allMatch(commit -> commit.getAttempt() == 1);
  }

  private void connect(ClientOptions options) throws InterruptedException {
    store = NoticeDbClient.connect(server.address().toString(), options);
    awaitStream();
  }

  /** Reads until the stream answers, which alone has a value for the empty key. */
  private void awaitStream() throws InterruptedException {
    await()
        .pollInterval(Duration.ofMillis(10))
        .ignoreException(UnavailableException.class)
        .until(() -> store.get(new byte[0]) != null);
    stream = opened.take();
  }

  private static <T> Future<T> start(Callable<T> call) {
    FutureTask<T> task = new FutureTask<>(call);
    new Thread(task).start();
    return task;
  }

  private Request answerNext(Reply.Builder reply) throws InterruptedException {
    Request request = requests.take();
    answer(request, reply);
    return request;
  }

  private void answer(Request request, Reply.Builder reply) {
    stream.onNext(batchOf(request, reply));
  }

  private static ReplyBatch batchOf(Request request, Reply.Builder reply) {
    return ReplyBatch.newBuilder().addReplies(reply.setId(request.getId())).build();
  }

  private static Reply.Builder found(ByteString value) {
    return Reply.newBuilder()
        .setGet(StoreMessages.encodeResult(new Entry(KEY, value.toByteArray(), 1)));
  }

  private final class Alone extends StoreGrpc.StoreImplBase {
    @Override
    public void get(GetRequest request, StreamObserver<GetResponse> observer) {
      loneGets.incrementAndGet();
      new Call<>(observer).reply(GetResponse.getDefaultInstance());
    }

    @Override
    public void commit(CommitRequest request, StreamObserver<CommitResponse> observer) {
      loneCommits.add(request);
      new Call<>(observer).reply(CommitResponse.newBuilder().setVersion(VERSION_IF_ALONE).build());
    }
  }

  private final class Shared extends MultiplexGrpc.MultiplexImplBase {
    @Override
    public StreamObserver<RequestBatch> exchange(StreamObserver<ReplyBatch> client) {
      client.onNext(ReplyBatch.getDefaultInstance());
      opened.add(client);
      return new StreamObserver<>() {
        @Override
        public void onNext(RequestBatch batch) {
          cancelledIds.addAll(batch.getCancelledIdsList());
          for (Request request : batch.getRequestsList()) {
            if (request.hasGet() && request.getGet().getKey().isEmpty()) {
              client.onNext(batchOf(request, found(ID)));
            } else {
              requests.add(request);
            }
          }
        }

        @Override
        public void onError(Throwable failure) {}

        @Override
        public void onCompleted() {}
      };
    }
  }
}

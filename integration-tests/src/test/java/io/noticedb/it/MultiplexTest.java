package io.noticedb.it;

import static io.noticedb.it.harness.Fixtures.bytes;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.codahale.metrics.MetricRegistry;
import com.google.protobuf.ByteString;
import io.grpc.Status;
import io.grpc.protobuf.StatusProto;
import io.grpc.stub.BlockingClientCall;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Limits;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.dc.DataEngine;
import io.noticedb.dc.DcOptions;
import io.noticedb.it.harness.Fixtures;
import io.noticedb.it.harness.Sandbox;
import io.noticedb.it.harness.Stubs;
import io.noticedb.proto.Errors;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.v1.BeginRequest;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.MultiplexGrpc;
import io.noticedb.proto.v1.Reply;
import io.noticedb.proto.v1.ReplyBatch;
import io.noticedb.proto.v1.Request;
import io.noticedb.proto.v1.RequestBatch;
import io.noticedb.proto.v1.ScanResponse;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.memory.MemoryDirectory;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.MultiplexLimits;
import io.noticedb.rpc.client.Connection;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.ServerLimits;
import io.noticedb.server.grpc.StoreServer;
import io.noticedb.server.store.ReadBarrier;
import io.noticedb.spi.DataComponent;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.TcOptions;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * The multiplexed stream as a client in another language sees it. The server is in this process.
 */
class MultiplexTest {
  private static final ServerLimits LIMITS = new ServerLimits(4 << 20);

  private final AtomicLong skippedNanos = new AtomicLong();
  private final AtomicBoolean dcAway = new AtomicBoolean(true);
  private final DataEngine dc =
      DataEngine.open(
          new MemoryDirectory(), DcOptions.defaults(), new MetricRegistry(), FailPoints.none());
  private final DataComponent reachable =
      handshake -> {
        if (dcAway.get()) {
          throw Reason.DC_UNAVAILABLE.exception("the test keeps the DC away");
        }
        return dc.attach(handshake);
      };
  private final TransactionComponent tc =
      TransactionComponent.open(
          new MemoryDirectory(),
          reachable,
          TcOptions.defaults().withClock(() -> System.nanoTime() + skippedNanos.get()),
          new MetricRegistry(),
          FailPoints.none());
  private final StoreServer server =
      new StoreServer(
          Endpoint.open(Address.parse(Sandbox.ANY_PORT)),
          tc,
          ReadBarrier.ALONE,
          LIMITS,
          "serve",
          Map::of);
  private final Connection connection = new Connection(server.address(), Credentials.NONE, 4 << 20);
  private BlockingClientCall<RequestBatch, ReplyBatch> stream;

  @BeforeEach
  void open() throws Exception {
    stream =
        MultiplexGrpc.newBlockingV2Stub(connection).withDeadlineAfter(Fixtures.PATIENCE).exchange();
    assertThat(stream.read().getRepliesList()).isEmpty();
  }

  @AfterEach
  void close() {
    try (dc;
        tc;
        server) {
      connection.close();
    }
  }

  @Test
  void readsFromMemoryAreAnsweredTogetherAndEachFailsAloneAsItsOwnCallWould() throws Exception {
    attach();
    tc.put("a", "1");
    tc.delete("absent");
    tc.put(bytes("large"), new byte[Limits.MAX_VALUE_BYTES]);
    Request.Builder stale = get("a");
    stale.getGetBuilder().setTransactionId(ByteString.copyFromUtf8("stale"));

    send(get("a"), stale, get("large"), Request.newBuilder(), get("absent"));
    List<Reply> replies = stream.read().getRepliesList();

    assertThat(replies).extracting(Reply::getId).containsExactly(0L, 1L, 2L, 3L, 4L);
    assertThat(replies.get(0).getGet().getRecord().getValue().toStringUtf8()).isEqualTo("1");
    assertThatThrownBy(() -> StoreGrpc.newBlockingStub(connection).get(stale.getGet()))
        .extracting(StatusProto::fromThrowable)
        .isEqualTo(replies.get(1).getError());
    assertThat(replies.get(2).getRecordTooLarge()).isTrue();
    assertThat(reasonOf(replies.get(3))).isEqualTo(Reason.MALFORMED_REQUEST);
    assertThat(replies.get(4).hasGet() && !replies.get(4).getGet().hasRecord()).isTrue();
  }

  @Test
  void aShortScanIsAnsweredWholeAndOneThatIsTooLargeLeavesNothingOpen() throws Exception {
    attach();
    int open = tc.status().openTransactions();
    tc.put("a", "1");
    tc.put("b", "2");
    tc.put(bytes("c"), new byte[MultiplexLimits.MAX_SCAN_BYTES]);

    for (Scan scan :
        List.of(Scan.all().limit(2), Scan.of(KeyRange.of(bytes("a"), bytes("c"))).reverse())) {
      Reply reply = call(Request.newBuilder().setScan(StoreMessages.encode(scan)));
      assertThat(ScanResponse.parseFrom(reply.getScan().getRecords()).getRecordsList())
          .map(StoreMessages::decode)
          .isEqualTo(tc.scan(scan).toList());
    }
    assertThat(
            call(Request.newBuilder().setScan(StoreMessages.encode(Scan.all())))
                .getScan()
                .getTooLarge())
        .isTrue();
    assertThat(tc.status().openTransactions()).isEqualTo(open);
  }

  @Test
  void aShortScanInATransactionIsValidatedAtTheCommit() throws Exception {
    attach();
    ByteString id =
        call(Request.newBuilder().setBegin(BeginRequest.getDefaultInstance()))
            .getBegin()
            .getTransactionId();
    assertThat(
            call(Request.newBuilder()
                    .setScan(StoreMessages.encode(Scan.prefix("a")).setTransactionId(id)))
                .hasScan())
        .isTrue();
    tc.put("a phantom", "v");

    Request.Builder commit = put("b");
    commit.getCommitBuilder().setTransactionId(id);

    assertThat(reasonOf(call(commit))).isEqualTo(Reason.CONFLICT);
  }

  @Test
  void requestsBeforeBetweenAndAfterCommitsAreEachAnsweredOnce() throws Exception {
    attach();
    tc.put("a", "1");

    send(get("a"), put("b"), get("a"), put("c"), get("a"));
    List<Reply> replies = new ArrayList<>();
    while (replies.size() < 5) {
      replies.addAll(stream.read().getRepliesList());
    }

    assertThat(replies).extracting(Reply::getId).containsExactlyInAnyOrder(0L, 1L, 2L, 3L, 4L);
    assertThat(replies)
        .allMatch(reply -> reply.getId() % 2 == 0 ? reply.hasGet() : reply.hasCommit());
  }

  @Test
  void aReadThatBeginsItsTransactionIsValidatedAtTheCommit() throws Exception {
    attach();
    Reply first = call(get("a").setBegin(BeginRequest.getDefaultInstance()));
    tc.put("a", "changed");

    Request.Builder commit = put("b");
    commit.getCommitBuilder().setTransactionId(first.getBegin().getTransactionId());

    assertThat(reasonOf(call(commit))).isEqualTo(Reason.CONFLICT);
  }

  @Test
  void keysReadAheadComeFromTheSnapshotAndAreValidatedAtTheCommit() throws Exception {
    attach();
    tc.delete("absent");
    tc.put("b", "1");
    Reply first = call(readingAhead("absent", "b"));
    tc.put("b", "changed");

    Request.Builder commit = put("c");
    commit.getCommitBuilder().setTransactionId(first.getBegin().getTransactionId());

    assertThat(first.hasGet()).isTrue();
    assertThat(first.getReadAheadList())
        .extracting(result -> result.hasRecord() ? result.getRecord().getValue() : null)
        .containsExactly(null, ByteString.copyFromUtf8("1"));
    assertThat(reasonOf(call(commit))).isEqualTo(Reason.CONFLICT);
  }

  @Test
  void readingAheadStopsBeforeAKeyThatIsNotInMemoryOrDoesNotFit() throws Exception {
    attach();
    tc.put("short", "1");
    tc.put(bytes("half"), new byte[MultiplexLimits.MAX_READ_AHEAD_BYTES / 2]);

    assertThat(call(readingAhead("short", "in the DC", "short")).getReadAheadList()).hasSize(1);
    assertThat(call(readingAhead("half", "short", "half", "short")).getReadAheadList()).hasSize(2);
  }

  @Test
  void readingAheadIsRefusedWithoutABeginAndAGetOrWithTooManyKeys() throws Exception {
    attach();
    String[] tooMany = "k".repeat(MultiplexLimits.MAX_READ_AHEAD_KEYS + 1).split("");

    for (var bad :
        List.of(
            readingAhead("k").clearBegin(), readingAhead("k").clearGet(), readingAhead(tooMany))) {
      Reply reply = call(bad);
      assertThat(reasonOf(reply)).isEqualTo(Reason.MALFORMED_REQUEST);
      assertThat(reply.hasBegin()).isFalse();
    }
  }

  @Test
  void aCommitWhoseStreamBrokeAppliesOnceWhenItIsRepeated() throws Exception {
    Request.Builder commit = put("a");
    commit.getCommitBuilder().setCommitId(ByteString.copyFromUtf8("once"));
    sendAndSeeStarted(commit);
    stream.cancel("broken", null);
    attach();
    await().until(() -> tc.get("a") != null);
    long version = tc.getEntry(bytes("a")).version();

    open();

    assertThat(call(commit).getCommit().getVersion()).isEqualTo(version);
    assertThat(tc.status().lastVersion()).isEqualTo(version);
  }

  @Test
  void aWaitingCallEndsAtItsOwnDeadlineOrWhenCancelled() throws Exception {
    stream.write(RequestBatch.newBuilder().addRequests(get("patient").setId(9)).build());

    Reply hasty = call(get("hasty").setTimeoutMillis(200));
    stream.write(RequestBatch.newBuilder().addCancelledIds(9).build());
    Reply patient = stream.read().getReplies(0);

    assertThat(hasty.getId()).isZero();
    assertThat(codeOf(hasty)).isIn(Status.Code.UNAVAILABLE, Status.Code.DEADLINE_EXCEEDED);
    assertThat(patient.getId()).isEqualTo(9);
    assertThat(codeOf(patient)).isEqualTo(Status.Code.CANCELLED);
  }

  @Test
  void callsPastTheMemoryForRequestsAreRefusedAndABrokenStreamGivesItsRoomBack() throws Exception {
    for (int i = 0; i < 3; i++) {
      RequestBatch.Builder batch = fullBatchOf(get("waits")).toBuilder();
      for (Request.Builder request : batch.getRequestsBuilderList()) {
        request.setId(request.getId() + (long) i * MultiplexLimits.MAX_REQUESTS);
      }
      stream.write(batch.build());
    }
    assertThat(reasonOf(stream.read().getReplies(0))).isEqualTo(Reason.OVERLOADED);

    stream.cancel("enough", null);

    await().untilAsserted(() -> assertHeavyCallEndsAs("ABORTED"));
  }

  @Test
  void aStreamThatGoesUnreadPastTheIdleLimitEndsAndGivesItsRoomBack() throws Exception {
    attach();
    tc.put(bytes("a"), new byte[16_000]);
    List<BlockingClientCall<RequestBatch, ReplyBatch>> unread = new ArrayList<>();
    for (int streams = 0; streams < 8; streams++) {
      open();
      unread.add(stream);
      for (int i = 0; i < 10; i++) {
        stream.write(fullBatchOf(get("a")));
      }
      stream.halfClose();
    }
    await().untilAsserted(() -> assertHeavyCallEndsAs("RESOURCE_EXHAUSTED"));

    await()
        .untilAsserted(
            () -> {
              skippedNanos.addAndGet(tc.forServer().options().maxTransactionIdle().toNanos());
              assertHeavyCallEndsAs("ABORTED");
            });
    assertThatThrownBy(
            () -> {
              for (var each : unread) {
                while (each.read() != null) {}
              }
            })
        .hasMessageContaining("replies went unread");
  }

  /** The call names no transaction, and so is ABORTED if there is room for it. */
  private void assertHeavyCallEndsAs(String code) {
    GetRequest heavy =
        GetRequest.newBuilder().setTransactionId(ByteString.copyFrom(new byte[1 << 20])).build();
    assertThatThrownBy(() -> StoreGrpc.newBlockingStub(connection).get(heavy))
        .hasMessageStartingWith(code);
  }

  @Test
  void aClientThatStopsReadingStopsOnlyItselfAndLosesNothing() throws Exception {
    attach();
    tc.put(bytes("a"), new byte[10_000]);
    int batches = 40; // Their replies would fill the server's memory ten times.
    for (int i = 0; i < batches; i++) {
      stream.write(fullBatchOf(get("a")));
    }
    send(put("last"));

    try (Store other = NoticeDbClient.connect(server.address().toString())) {
      IntStream.range(0, 100).forEach(i -> assertThat(other.get("last")).isNull());
    }

    for (int unanswered = batches * MultiplexLimits.MAX_REQUESTS + 1; unanswered > 0; ) {
      ReplyBatch batch = stream.read();
      assertThat(batch.getSerializedSize()).isLessThan(128 << 10);
      assertThat(batch.getRepliesList()).noneMatch(Reply::hasError);
      unanswered -= batch.getRepliesCount();
    }
    assertThat(tc.get("last")).isNotNull();
  }

  @Test
  void aMessagePastEitherLimitEndsTheStream() throws Exception {
    send(get("k".repeat(MultiplexLimits.MAX_REQUEST_BYTES)));
    assertThatThrownBy(stream::read)
        .hasMessageContaining("INVALID_ARGUMENT: a message on the stream");

    open();
    stream.write(fullBatchOf(get("k")).toBuilder().addRequests(get("k")).build());
    assertThatThrownBy(stream::read).hasMessageContaining("INVALID_ARGUMENT: the message has 129");
  }

  @Test
  void aStoppingServerAnswersWhatItStartedAndThenEndsTheStream() throws Exception {
    sendAndSeeStarted(put("a"));
    var idle = MultiplexGrpc.newBlockingV2Stub(connection).exchange();
    idle.read();
    Thread stopper = new Thread(server::close);

    stopper.start();
    assertThat(idle.read()).isNull();
    dcAway.set(false);

    assertThat(stream.read().getReplies(0).getCommit().getVersion()).isPositive();
    assertThat(stream.read()).isNull();
    stopper.join();
  }

  /** Leaves a snapshot open, so that every later write can be read from the TC's memory. */
  private void attach() {
    dcAway.set(false);
    tc.awaitAttached(Fixtures.PATIENCE);
    tc.beginReadOnly();
  }

  /** Sends a request that will wait for the DC, and after it one that is refused at once. */
  private void sendAndSeeStarted(Request.Builder request) throws Exception {
    send(request, Request.newBuilder());
    assertThat(stream.read().getRepliesList()).extracting(Reply::getId).containsExactly(1L);
  }

  private Reply call(Request.Builder request) throws Exception {
    send(request);
    return stream.read().getReplies(0);
  }

  /** The requests' ids count from 0. */
  private void send(Request.Builder... requests) throws Exception {
    stream.write(batchOf(List.of(requests)));
  }

  private static RequestBatch fullBatchOf(Request.Builder request) {
    return batchOf(Collections.nCopies(MultiplexLimits.MAX_REQUESTS, request));
  }

  private static RequestBatch batchOf(List<Request.Builder> requests) {
    RequestBatch.Builder batch = RequestBatch.newBuilder();
    requests.forEach(request -> batch.addRequests(request.setId(batch.getRequestsCount())));
    return batch.build();
  }

  private static Request.Builder get(String key) {
    return Request.newBuilder()
        .setGet(GetRequest.newBuilder().setKey(ByteString.copyFromUtf8(key)));
  }

  private static Request.Builder readingAhead(String... keys) {
    return get("first")
        .setBegin(BeginRequest.getDefaultInstance())
        .addAllReadAhead(Stream.of(keys).map(ByteString::copyFromUtf8).toList());
  }

  private static Request.Builder put(String key) {
    return Request.newBuilder()
        .setCommit(CommitRequest.newBuilder().addMutations(Stubs.put(key, 1)));
  }

  private static Status.Code codeOf(Reply reply) {
    return Status.fromCodeValue(reply.getError().getCode()).getCode();
  }

  private static Reason reasonOf(Reply reply) {
    return Errors.decode(StatusProto.toStatusRuntimeException(reply.getError())).reason();
  }
}

package io.noticedb.server.dc;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import io.grpc.stub.StreamObserver;
import io.noticedb.api.DataLossException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.proto.Errors;
import io.noticedb.proto.dc.v1.DataComponentGrpc;
import io.noticedb.proto.dc.v1.LookupRequest;
import io.noticedb.proto.dc.v1.LookupResponse;
import io.noticedb.proto.security.Credentials;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.NoAnswer;
import io.noticedb.rpc.client.Connection;
import io.noticedb.rpc.server.Call;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.Listener;
import io.noticedb.rpc.server.ServerLimits;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Runs against a DC that answers only when the test says so. */
class LookupsTest {
  private record Received(LookupRequest request, Call<LookupResponse> call) {
    /** Answers the first keys, each with itself as its value. */
    void answer(int keys) {
      LookupResponse.Builder reply = LookupResponse.newBuilder();
      request
          .getKeysList()
          .subList(0, keys)
          .forEach(key -> reply.addResultsBuilder().setValue(key));
      call.reply(reply.build());
    }
  }

  private final LinkedBlockingQueue<Received> received = new LinkedBlockingQueue<>();
  private final Map<ByteString, CompletableFuture<ByteString>> gets = new HashMap<>();

  @AutoClose
  private final Listener dc =
      new Listener(
          Endpoint.open(Address.parse("127.0.0.1:0")),
          1024,
          ServerLimits.byDefault(),
          () -> true,
          new DataComponentGrpc.DataComponentImplBase() {
            @Override
            public void lookup(LookupRequest request, StreamObserver<LookupResponse> observer) {
              received.add(new Received(request, new Call<>(observer)));
            }
          });

  @AutoClose
  private final Connection connection = new Connection(dc.address(), Credentials.NONE, 1024);

  private final Lookups lookups = new Lookups(connection, ByteString.EMPTY, LookupsTest::explain);

  @Test
  void getsThatWaitShareACallAndEachHasItsOwnAnswer() throws InterruptedException {
    Received shared = gather(5);
    assertThat(shared.request().getKeysCount()).isEqualTo(5);
    assertThat(shared.request().getNeededVersion()).isEqualTo(gets.size());

    shared.answer(2);
    received.take().answer(3);

    gets.forEach((key, value) -> assertThat(value.join()).isEqualTo(key));
  }

  @Test
  void damageUnderOneKeyFailsNoOther() throws InterruptedException {
    Received shared = gather(3);

    shared.call().fail(Reason.DAMAGED.exception("bad page"));
    received.take().answer(2);

    assertThatThrownBy(gets.remove(shared.request().getKeys(0))::join)
        .hasCauseInstanceOf(DataLossException.class);
    gets.forEach((key, value) -> assertThat(value.join()).isEqualTo(key));
  }

  @Test
  void getsForWhichNoThreadWaitsShareACallToo() throws InterruptedException {
    List<Received> held = holdEveryCall();
    ByteString one = ByteString.copyFromUtf8("one");
    ByteString two = ByteString.copyFromUtf8("two");
    var first = lookups.getLater(one, 1, Duration.ofMinutes(1));
    var second = lookups.getLater(two, 1, Duration.ofMinutes(1));

    held.get(0).answer(1);
    received.take().answer(2);

    assertThat(first.join().getValue()).isEqualTo(one);
    assertThat(second.join().getValue()).isEqualTo(two);
  }

  @Test
  void suchAGetEndsAtItsDeadlineBehindCallsThatHang() throws InterruptedException {
    holdEveryCall();

    var get = lookups.getLater(ByteString.EMPTY, 1, Duration.ofMillis(1));

    assertThatThrownBy(get::join).hasMessageContaining("timed out");
    assertThat(gets.values()).noneMatch(CompletableFuture::isDone);
  }

  private static NoticeDbException explain(Throwable failure) {
    NoticeDbException verdict = Errors.decode(failure);
    return verdict != null ? verdict : Reason.DC_UNAVAILABLE.exception(NoAnswer.describe(failure));
  }

  private List<Received> holdEveryCall() throws InterruptedException {
    List<Received> held = new ArrayList<>();
    for (int i = 0; i < Lookups.MAX_CALLS; i++) {
      startGet();
      held.add(received.take());
    }
    return held;
  }

  /** Holds every call open while more gets queue, and returns the call that then carries those. */
  private Received gather(int count) throws InterruptedException {
    List<Received> held = holdEveryCall();
    for (int i = 0; i < count; i++) {
      Thread caller = startGet();
      await().until(() -> caller.getState() == Thread.State.TIMED_WAITING);
    }
    held.remove(0).answer(1);
    Received shared = received.take();
    held.forEach(call -> call.answer(1));
    return shared;
  }

  private Thread startGet() {
    long number = gets.size() + 1L;
    ByteString key = ByteString.copyFromUtf8("key" + number);
    AtomicReference<Thread> caller = new AtomicReference<>();
    gets.put(
        key,
        CompletableFuture.supplyAsync(
            () -> lookups.get(key, number, Duration.ofMinutes(1)).getValue(),
            task -> caller.set(new Thread(task))));
    caller.get().start();
    return caller.get();
  }
}

package io.noticedb.rpc.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.grpc.stub.StreamObserver;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.v1.StatusRequest;
import io.noticedb.proto.v1.StatusResponse;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.client.Connection;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class WorkersTest {
  private final CompletableFuture<Void> gate = new CompletableFuture<>();

  @Test
  void aLaneKeepsItsOrderAcrossPoolsAndHoldsUpNoOther() throws Exception {
    List<Integer> order = new CopyOnWriteArrayList<>();
    try (Workers one = new Workers("one", 2, 1);
        Workers other = new Workers("other", 2, 1)) {
      SerialExecutor serial = new SerialExecutor();
      one.resume(serial, gate::join);
      IntStream.range(0, 100)
          .forEach(i -> (i % 2 == 0 ? one : other).resume(serial, () -> order.add(i)));
      one.resume(new SerialExecutor(), () -> gate.complete(null));

      await().until(() -> order.size() == 100);
      assertThat(order).isSorted();
    }
  }

  @Test
  void aLaneRunsATaskAtOnceOnlyIfItIsFreeAndKeepsOthersOutMeanwhile() {
    List<String> order = new CopyOnWriteArrayList<>();
    SerialExecutor serial = new SerialExecutor();

    serial.tryRun(
        () -> {
          serial.append(Runnable::run, () -> order.add("queued"));
          assertThat(serial.tryRun(() -> order.add("intruder"))).isFalse();
          return order.add("first");
        });
    serial.tryRun(() -> order.add("last"));

    assertThat(order).containsExactly("first", "queued", "last");
  }

  @Test
  void aFullPoolRefusesCallsUntilThereIsRoomAgain() throws Exception {
    CountDownLatch admitted = new CountDownLatch(1);
    try (Workers workers = new Workers("test", 1, 1);
        Listener listener = listen(workers, admitted);
        Connection connection = new Connection(listener.address(), Credentials.NONE, 1024)) {
      var stub = StoreGrpc.newBlockingStub(connection);
      StatusRequest request = StatusRequest.getDefaultInstance();
      Future<StatusResponse> first = StoreGrpc.newFutureStub(connection).status(request);
      admitted.await();

      assertThatThrownBy(() -> stub.status(request)).hasMessageStartingWith("RESOURCE_EXHAUSTED");

      gate.complete(null);
      assertThat(first.get()).isNotNull();
      await().ignoreExceptions().until(() -> stub.status(request) != null);
    }
  }

  private Listener listen(Workers workers, CountDownLatch admitted) {
    return new Listener(
        Endpoint.open(Address.parse("127.0.0.1:0")),
        1024,
        ServerLimits.byDefault(),
        () -> true,
        new StoreGrpc.StoreImplBase() {
          @Override
          public void status(StatusRequest request, StreamObserver<StatusResponse> observer) {
            Call<StatusResponse> call = new Call<>(observer);
            workers.submit(
                new SerialExecutor(),
                0,
                call,
                () -> {
                  admitted.countDown();
                  gate.join();
                  call.reply(StatusResponse.getDefaultInstance());
                });
          }
        });
  }
}

package io.noticedb.rpc.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatNoException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import io.grpc.health.v1.HealthCheckRequest;
import io.grpc.health.v1.HealthGrpc;
import io.grpc.stub.StreamObserver;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.GetResponse;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.client.Connection;
import java.io.IOException;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class ListenerTest {
  private static final int HEAVY_BYTES = 100_000;
  private static final ServerLimits LIMITS = new ServerLimits(256 << 10);

  private final CompletableFuture<Void> holding = new CompletableFuture<>();

  @AutoClose
  private final Listener listener =
      new Listener(
          Endpoint.open(Address.parse("127.0.0.1:0")),
          1 << 20,
          LIMITS,
          () -> true,
          new HoldsTheFirstHeavyCall());

  @AutoClose private final Connection connection = connect();

  @Test
  void aHeavyRequestKeepsOutAnotherUntilItEndsButNotALightOne() {
    Future<GetResponse> first = StoreGrpc.newFutureStub(connection).get(request(HEAVY_BYTES));
    holding.join();

    assertThatThrownBy(() -> get(connection, HEAVY_BYTES))
        .hasMessageStartingWith("RESOURCE_EXHAUSTED: other requests");
    assertThat(get(connection, 10_000)).isNotNull();

    first.cancel(true);
    await().ignoreExceptions().until(() -> get(connection, HEAVY_BYTES) != null);
  }

  @Test
  void aConnectionTooManyIsToldWhyUntilAnotherLeaves() {
    Connection[] admitted = new Connection[(int) LIMITS.connections()];
    for (int i = 0; i < admitted.length; i++) {
      admitted[i] = connect();
      get(admitted[i], 0);
    }

    assertThatThrownBy(() -> get(connection, 0))
        .hasMessageStartingWith("UNAVAILABLE: 8 connections are open, which is the limit");
    assertThat(
            HealthGrpc.newBlockingStub(connection).check(HealthCheckRequest.getDefaultInstance()))
        .isNotNull();

    for (Connection each : admitted) {
      each.close();
    }
    await().ignoreExceptions().until(() -> get(connection, 0) != null);
  }

  @Test
  void connectionsThatSayNothingGiveWayToOneThatCalls() throws IOException {
    List<Socket> silent = new ArrayList<>();
    try {
      for (int i = 0; i < 4 * LIMITS.connections(); i++) {
        silent.add(new Socket(listener.address().host(), listener.address().port()));
      }

      assertThat(get(connection, 0)).isNotNull();

      silent.get(0).setSoTimeout(10_000); // Half of the time that a handshake may take.
      assertThatNoException().isThrownBy(silent.get(0).getInputStream()::readAllBytes);
    } finally {
      for (Socket socket : silent) {
        socket.close();
      }
    }
  }

  private Connection connect() {
    return new Connection(listener.address(), Credentials.NONE, 1024);
  }

  private static GetResponse get(Connection via, int keyBytes) {
    return StoreGrpc.newBlockingStub(via).get(request(keyBytes));
  }

  private static GetRequest request(int keyBytes) {
    return GetRequest.newBuilder().setKey(ByteString.copyFrom(new byte[keyBytes])).build();
  }

  private final class HoldsTheFirstHeavyCall extends StoreGrpc.StoreImplBase {
    @Override
    public void get(GetRequest request, StreamObserver<GetResponse> observer) {
      Call<GetResponse> call = new Call<>(observer);
      if (request.getKey().size() < HEAVY_BYTES || !holding.complete(null)) {
        call.reply(GetResponse.getDefaultInstance());
      }
    }
  }
}

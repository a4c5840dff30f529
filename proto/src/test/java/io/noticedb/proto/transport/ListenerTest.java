package io.noticedb.proto.transport;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import io.grpc.StatusRuntimeException;
import io.grpc.stub.StreamObserver;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.GetResponse;
import io.noticedb.proto.v1.StoreGrpc;
import java.io.IOException;
import java.net.Socket;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class ListenerTest {
  private static final int HEAVY_BYTES = 100_000;
  private static final Headroom HEADROOM = new Headroom(256 << 10);

  private final CompletableFuture<Void> holding = new CompletableFuture<>();

  @AutoClose
  private final Listener listener =
      new Listener(
          Endpoint.open(Address.parse("127.0.0.1:0")),
          1 << 20,
          HEADROOM,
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
  void aConnectionTooManyIsClosedUntilAnotherLeaves() throws IOException {
    Connection[] admitted = new Connection[(int) HEADROOM.connections()];
    for (int i = 0; i < admitted.length; i++) {
      admitted[i] = connect();
      get(admitted[i], 0);
    }

    assertThatThrownBy(() -> get(connection, 0)).isInstanceOf(StatusRuntimeException.class);
    assertThat(answerToHandshake()).contains("which is the limit");

    for (Connection each : admitted) {
      each.close();
    }
    await().ignoreExceptions().until(() -> get(connection, 0) != null);
  }

  /**
   * A gRPC client may miss the reason, if it is writing as the connection closes. This one is not.
   */
  private String answerToHandshake() throws IOException {
    byte[] prefaceAndSettings =
        "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\4\0\0\0\0\0".getBytes(US_ASCII);
    try (Socket socket = new Socket()) {
      socket.setSoTimeout(30_000);
      socket.connect(listener.address().resolve());
      socket.getOutputStream().write(prefaceAndSettings);
      return new String(socket.getInputStream().readAllBytes(), US_ASCII);
    }
  }

  private Connection connect() {
    return new Connection(listener.address(), 1024);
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

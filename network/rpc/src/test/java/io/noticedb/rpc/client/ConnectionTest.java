package io.noticedb.rpc.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.grpc.Status;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.v1.StatusRequest;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.rpc.Address;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.Collections;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class ConnectionTest {
  private static final int CALLERS = 16;
  private static final int CALLS_EACH = 200;

  @AutoClose("shutdownNow")
  private final ExecutorService threads = Executors.newFixedThreadPool(CALLERS);

  @Test
  void callersThatRaceToReconnectAreEachToldThatTheServerIsUnavailable() throws Exception {
    try (Socket deaf = portThatRefuses();
        Connection connection =
            new Connection(new Address("127.0.0.1", deaf.getLocalPort()), Credentials.NONE, 1)) {
      Callable<Void> caller =
          () -> {
            for (int call = 0; call < CALLS_EACH; call++) {
              var stub =
                  StoreGrpc.newBlockingStub(connection).withDeadlineAfter(Duration.ofMinutes(1));
              assertThatThrownBy(() -> stub.status(StatusRequest.getDefaultInstance()))
                  .satisfies(
                      e ->
                          assertThat(Status.fromThrowable(e).getCode())
                              .as("%s", e)
                              .isEqualTo(Status.Code.UNAVAILABLE));
            }
            return null;
          };
      for (Future<Void> done : threads.invokeAll(Collections.nCopies(CALLERS, caller))) {
        done.get();
      }
    }
  }

  /** Bound, so that nothing else can take it, and not listening. */
  private static Socket portThatRefuses() throws IOException {
    Socket socket = new Socket();
    socket.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
    return socket;
  }
}

package io.noticedb.rpc.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.noticedb.rpc.Address;
import io.noticedb.rpc.server.HttpListener.Response;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** A probe made with socat or nc shuts its side of the connection once it has sent its request. */
class HalfClosedRequestTest {
  private final CompletableFuture<Void> shut = new CompletableFuture<>();

  @AutoClose
  private final HttpListener listener =
      new HttpListener(
          Endpoint.open(Address.parse("127.0.0.1:0")),
          request -> shut.thenApply(done -> Response.line(200, "ok")).join());

  @Test
  void itIsAnswered() throws IOException {
    assertThat(answerTo("GET /livez HTTP/1.0\r\n\r\n")).contains(" 200 ").endsWith("ok\n");
  }

  @Test
  void oneThatAsksNothingIsClosed() throws IOException {
    assertThat(answerTo("")).isEmpty();
  }

  private String answerTo(String request) throws IOException {
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), listener.address().port())) {
      socket.setSoTimeout(15_000);
      socket.getOutputStream().write(request.getBytes(UTF_8));
      socket.shutdownOutput();
      shut.complete(null);
      return new String(socket.getInputStream().readAllBytes(), UTF_8);
    }
  }
}

package io.noticedb.torture.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.OptionalInt;
import org.junit.jupiter.api.Test;

class ProxyTest {
  private static final int PATIENCE_MILLIS = 60_000;

  @Test
  void aCutLosesRepliesThenConnectionsUntilItIsMended() throws IOException {
    try (ServerSocket listener = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
        Proxy proxy = new Proxy(() -> OptionalInt.of(listener.getLocalPort()))) {
      listener.setSoTimeout(PATIENCE_MILLIS);
      try (Socket caller = connect(proxy);
          Socket server = listener.accept()) {
        assertThat(send(1, server, caller)).isEqualTo(1);
        proxy.loseReplies();
        assertThat(send(2, caller, server)).isEqualTo(2);
        server.getOutputStream().write(3);
        server.shutdownOutput();
        assertThat(caller.getInputStream().read()).isEqualTo(-1);
      }

      proxy.mend();
      try (Socket caller = connect(proxy);
          Socket server = listener.accept()) {
        assertThat(send(4, server, caller)).isEqualTo(4);
        proxy.sever();
        assertThat(caller.getInputStream().read()).isEqualTo(-1);
      }
      try (Socket refused = connect(proxy)) {
        assertThat(refused.getInputStream().read()).isEqualTo(-1);
      }
    }
  }

  private static Socket connect(Proxy proxy) throws IOException {
    Socket socket =
        new Socket(
            InetAddress.getLoopbackAddress(),
            Integer.parseInt(proxy.address().replaceAll(".*:", "")));
    socket.setSoTimeout(PATIENCE_MILLIS);
    return socket;
  }

  private static int send(int value, Socket from, Socket to) throws IOException {
    from.getOutputStream().write(value);
    to.setSoTimeout(PATIENCE_MILLIS);
    return to.getInputStream().read();
  }
}

package io.noticedb.torture.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

@EnabledOnOs(OS.LINUX)
class MeshTest {
  private static final int PATIENCE_MILLIS = 60_000;

  /** A slow machine can only hide a byte that leaks, and never fails the test. */
  private static final int GLANCE_MILLIS = 100;

  private record Call(Socket caller, Socket server) {}

  private final Mesh mesh = new Mesh(List.of("a", "b", "c"));
  private final List<Socket> sockets = new ArrayList<>();

  MeshTest() throws IOException {}

  @AfterEach
  void close() throws IOException {
    for (Socket socket : sockets) {
      socket.close();
    }
    mesh.close();
  }

  @Test
  void aOneWayCutHoldsWhatOneSendsAnotherOnEitherOnesConnections() throws IOException {
    Call ab = call("a", "b");
    Call ba = call("b", "a");
    Call ac = call("a", "c");
    Call cb = call("c", "b");
    mesh.cutOneWay(List.of("a"), List.of("b"));

    assertHeld(ab.caller(), ab.server());
    assertHeld(ba.server(), ba.caller());
    assertPasses(ab.server(), ab.caller());
    assertPasses(ba.caller(), ba.server());
    assertPasses(ac.caller(), ac.server());
    assertPasses(cb.caller(), cb.server());

    mesh.heal(/* reset= */ false);
    assertThat(read(ab.server(), PATIENCE_MILLIS)).isEqualTo(1);
    assertThat(read(ba.caller(), PATIENCE_MILLIS)).isEqualTo(1);
  }

  @Test
  void aResetEndsOnlyTheConnectionsThatWereCut() throws IOException {
    Call ab = call("a", "b");
    Call cb = call("c", "b");
    mesh.cut(List.of("a"), List.of("b", "c"));
    assertHeld(ab.server(), ab.caller());

    mesh.heal(/* reset= */ true);

    assertThat(read(ab.caller(), PATIENCE_MILLIS)).isEqualTo(-1);
    assertPasses(cb.caller(), cb.server());
    Call again = call("a", "b");
    assertPasses(again.caller(), again.server());
  }

  private Call call(String from, String to) throws IOException {
    try (ServerSocket listener = new ServerSocket()) {
      listener.bind(resolve(to, to));
      listener.setSoTimeout(PATIENCE_MILLIS);
      Socket caller = new Socket();
      sockets.add(caller);
      caller.connect(resolve(from, to));
      Socket server = listener.accept();
      sockets.add(server);
      return new Call(caller, server);
    }
  }

  /** As a replica would, from the list of peers and its hosts file. */
  private InetSocketAddress resolve(String from, String to) throws IOException {
    var peer = Pattern.compile(to + "=([^:]+):(\\d+)").matcher(mesh.peers());
    assertThat(peer.find()).isTrue();
    String line =
        mesh.hosts(from).stream()
            .filter(each -> each.endsWith(" " + peer.group(1)))
            .findFirst()
            .orElseThrow();
    return new InetSocketAddress(
        InetAddress.getByName(line.substring(0, line.indexOf(' '))),
        Integer.parseInt(peer.group(2)));
  }

  private static void assertHeld(Socket from, Socket to) throws IOException {
    from.getOutputStream().write(1);
    assertThatThrownBy(() -> read(to, GLANCE_MILLIS)).isInstanceOf(SocketTimeoutException.class);
  }

  private static void assertPasses(Socket from, Socket to) throws IOException {
    from.getOutputStream().write(2);
    assertThat(read(to, PATIENCE_MILLIS)).isEqualTo(2);
  }

  private static int read(Socket socket, int waitMillis) throws IOException {
    socket.setSoTimeout(waitMillis);
    return socket.getInputStream().read();
  }
}

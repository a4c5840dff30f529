package io.noticedb.torture.cluster;

import java.io.Closeable;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Collections;
import java.util.OptionalInt;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;

/**
 * A TCP relay on loopback that can be cut. It also gives a server one address across restarts. Any
 * thread may call.
 *
 * <p>A connection that has lost a byte never carries another in that direction, as with real TCP.
 * One that is held loses nothing: both ends find it silent, as when packets are dropped.
 */
@SuppressWarnings("AddressSelection") // The host is an address, not a name.
public final class Proxy implements AutoCloseable {
  static final String HOST = "127.0.0.1";

  private static final int MOST_SOCKETS = 128;
  private static final int CONNECT_MILLIS = 5000;
  private static final int BUFFER_BYTES = 64 << 10;

  private final ServerSocket listener;
  private final String targetHost;
  private final Supplier<OptionalInt> targetPort;
  private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();
  private volatile boolean losingReplies;
  private volatile boolean severed;
  private volatile boolean holdingRequests;
  private volatile boolean holdingReplies;

  /** Relays each new connection to the port that is then supplied, or drops it if there is none. */
  Proxy(Supplier<OptionalInt> targetPort) throws IOException {
    this(HOST, 0, HOST, targetPort);
  }

  /** As the other constructor, between other loopback addresses. */
  Proxy(String host, int port, String targetHost, Supplier<OptionalInt> targetPort)
      throws IOException {
    this.targetHost = targetHost;
    this.targetPort = targetPort;
    listener = new ServerSocket(port, MOST_SOCKETS, InetAddress.getByName(host));
    spawn(this::accept);
  }

  public String address() {
    return listener.getInetAddress().getHostAddress() + ":" + port();
  }

  int port() {
    return listener.getLocalPort();
  }

  /** Keeps back what callers send, and the news that they have gone, until it is mended. */
  void holdRequests() {
    holdingRequests = true;
  }

  /** As {@link #holdRequests}, for what the server sends. */
  void holdReplies() {
    holdingReplies = true;
  }

  boolean isHolding() {
    return holdingRequests || holdingReplies;
  }

  /** Lets requests through and loses the replies, so that callers cannot know what was done. */
  public void loseReplies() {
    losingReplies = true;
  }

  /** Closes every connection, and drops new ones. */
  public void sever() {
    severed = true;
    sockets.forEach(this::drop);
  }

  public void mend() {
    losingReplies = false;
    severed = false;
    release();
  }

  private synchronized void release() {
    holdingRequests = false;
    holdingReplies = false;
    notifyAll();
  }

  private void accept() {
    while (!listener.isClosed()) {
      try {
        connect(listener.accept());
      } catch (IOException ignored) {
        // The listener has closed, or the caller has gone.
      }
    }
  }

  private void connect(Socket caller) {
    Socket server = new Socket();
    Collections.addAll(sockets, caller, server); // Before the check, so that no cut misses them.
    OptionalInt port = targetPort.get();
    if (severed || port.isEmpty() || sockets.size() > MOST_SOCKETS) {
      drop(caller, server);
      return;
    }
    try {
      server.connect(new InetSocketAddress(targetHost, port.getAsInt()), CONNECT_MILLIS);
      spawn(() -> relay(caller, server, () -> false, () -> holdingRequests));
      spawn(() -> relay(server, caller, () -> losingReplies, () -> holdingReplies));
    } catch (IOException serverGone) {
      drop(caller, server);
    }
  }

  private void relay(Socket from, Socket to, BooleanSupplier losing, BooleanSupplier holding) {
    byte[] buffer = new byte[BUFFER_BYTES];
    boolean lost = false;
    try {
      to.setTcpNoDelay(true);
      for (int count; (count = from.getInputStream().read(buffer)) >= 0; ) {
        waitWhile(holding);
        lost |= losing.getAsBoolean();
        if (!lost) {
          to.getOutputStream().write(buffer, 0, count);
        }
      }
    } catch (IOException ignored) {
      // One end has gone, which the other learns as its socket closes.
    } finally {
      waitWhile(holding);
      drop(from, to);
    }
  }

  private synchronized void waitWhile(BooleanSupplier holding) {
    try {
      while (holding.getAsBoolean()) {
        wait();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void drop(Socket... closing) {
    for (Socket socket : closing) {
      sockets.remove(socket);
      closeQuietly(socket);
    }
  }

  private static void closeQuietly(Closeable socket) {
    try {
      socket.close();
    } catch (IOException ignored) {
      // It is of no more use either way.
    }
  }

  private static void spawn(Runnable task) {
    Thread thread = new Thread(task, "proxy");
    thread.setDaemon(true);
    thread.start();
  }

  @Override
  public void close() {
    closeQuietly(listener);
    sever();
    release();
  }
}

package io.noticedb.bench.process;

import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;

/** A class of this benchmark that listens on loopback, in a JVM of its own. */
public final class JavaServer implements AutoCloseable {
  public final String address;
  private final ChildProcess child;

  private JavaServer(String address, ChildProcess child) {
    this.address = address;
    this.child = child;
  }

  /** Gives the class a port as its argument, and returns once that takes connections. */
  public static JavaServer start(Class<?> main, List<String> jvmFlags)
      throws IOException, InterruptedException {
    int port = Loopback.freePorts(1).get(0);
    List<String> command = new ArrayList<>(List.of(Programs.ofJdk("java")));
    command.addAll(jvmFlags);
    command.addAll(
        List.of(
            "-cp", System.getProperty("java.class.path"), main.getName(), String.valueOf(port)));
    ChildProcess child = ChildProcess.logged(main.getSimpleName(), new ProcessBuilder(command));
    child.awaitReady(() -> accepts(port), NoticeDbServer.TIMEOUT);
    return new JavaServer(Loopback.HOST + ":" + port, child);
  }

  private static boolean accepts(int port) {
    try {
      new Socket(InetAddress.getLoopbackAddress(), port).close();
      return true;
    } catch (IOException notYet) {
      return false;
    }
  }

  @Override
  public void close() {
    child.reportIfDead();
    child.kill();
  }
}

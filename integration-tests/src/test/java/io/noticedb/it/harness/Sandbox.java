package io.noticedb.it.harness;

import io.noticedb.cli.Main;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** Starts processes in one folder, and on closing kills those that are left. */
public final class Sandbox implements AutoCloseable {
  public static final String ANY_PORT = "127.0.0.1:0";

  private static final String QUICK_COMPILER = "-XX:TieredStopAtLevel=1";

  /** Each holds a UDP port as a lock on the TCP port of that number, which stays free to use. */
  private static final List<DatagramSocket> RESERVATIONS = new ArrayList<>();

  private final Path folder;
  private final UnaryOperator<List<String>> confinement;
  private final List<Child> children = new ArrayList<>();

  public Sandbox(Path folder) {
    this(folder, UnaryOperator.identity());
  }

  /** Every command line goes through {@code confinement} first. */
  public Sandbox(Path folder, UnaryOperator<List<String>> confinement) {
    this.folder = folder;
    this.confinement = confinement;
  }

  /** Its JVMs use the optimizing compiler, as those in production do, and so start more slowly. */
  public static Sandbox optimizing(Path folder) {
    return new Sandbox(
        folder, command -> command.stream().filter(word -> !word.equals(QUICK_COMPILER)).toList());
  }

  /**
   * An address to use across restarts, below the ports that the system hands out by itself. No
   * other test gets it while this JVM runs, even in another JVM and while nothing listens there.
   */
  public static synchronized String freeAddress() {
    InetAddress loopback = InetAddress.getLoopbackAddress();
    for (int port = 20_000; port < 32_000; port++) {
      try {
        RESERVATIONS.add(new DatagramSocket(port, loopback));
        new ServerSocket(port, 1, loopback).close();
        return "127.0.0.1:" + port;
      } catch (IOException taken) {
        // Try the next.
      }
    }
    throw new AssertionError("no free port");
  }

  /** The command for a JVM with the tests' class path. */
  public static List<String> java(String... arguments) {
    List<String> command = plainJava();
    command.addAll(QuickStart.FLAGS);
    Collections.addAll(command, arguments);
    return command;
  }

  static List<String> plainJava() {
    List<String> command = new ArrayList<>();
    Collections.addAll(
        command,
        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
        "-Xmx768m",
        "-XX:+UseSerialGC",
        QUICK_COMPILER,
        "--enable-native-access=ALL-UNNAMED",
        "-Dsun.misc.unsafe.memory.access=allow");
    return command;
  }

  public Child serve(String... flags) {
    return noticedb(Map.of("NOTICEDB_LISTEN", ANY_PORT), join("serve", flags));
  }

  public Child run(String... arguments) {
    return run(Map.of(), arguments);
  }

  /**
   * Runs a command in this JVM. Use {@link #noticedb} for one that needs a process: to serve, to
   * get a signal, to halt, or to meet a lock, a locale or a limit.
   */
  public Child run(Map<String, String> environment, String... arguments) {
    return add((out, err) -> new CommandThread(environment, folder, out, err, arguments));
  }

  /** Runs in this JVM a {@code serve} that should refuse to start. */
  public Child tryToServe(String... flags) {
    return run(Map.of("NOTICEDB_LISTEN", ANY_PORT), join("serve", flags));
  }

  public Child noticedb(String... arguments) {
    return noticedb(Map.of(), arguments);
  }

  public Child noticedb(Map<String, String> environment, String... arguments) {
    return start(environment, java(join(Main.class.getName(), arguments)));
  }

  public Child start(Map<String, String> environment, List<String> command) {
    ProcessBuilder builder =
        new ProcessBuilder(confinement.apply(command)).directory(folder.toFile());
    builder.environment().keySet().removeIf(name -> name.matches("NOTICEDB_.*|.*JAVA_.*OPTIONS"));
    builder.environment().putAll(environment);
    return add(
        (out, err) -> builder.redirectOutput(out.toFile()).redirectError(err.toFile()).start());
  }

  private interface Starter {
    Process start(Path out, Path err) throws IOException;
  }

  private Child add(Starter starter) {
    try {
      Path out = Files.createTempFile(folder, "out", "");
      Path err = Files.createTempFile(folder, "err", "");
      Child child = new Child(starter.start(out, err), out, err);
      children.add(child);
      return child;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static String[] join(String first, String... rest) {
    return Stream.concat(Stream.of(first), Stream.of(rest)).toArray(String[]::new);
  }

  @Override
  public void close() {
    children.forEach(Child::kill);
  }
}

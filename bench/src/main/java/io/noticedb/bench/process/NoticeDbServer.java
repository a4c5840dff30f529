package io.noticedb.bench.process;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;

/** A {@code serve}, {@code tc} or {@code dc} process on loopback, started by the launcher. */
public final class NoticeDbServer implements AutoCloseable {
  /** Long enough for the launcher to build, and for a large store to recover. */
  public static final Duration TIMEOUT = Duration.ofMinutes(10);

  private static final Pattern HEAP_IN_GIB = Pattern.compile("^(-Xm[sx])([0-9]+)g$");

  public final String role;
  public final String address;

  private final ProcessBuilder builder;
  private ChildProcess child;

  private NoticeDbServer(
      String role, Path data, String address, List<String> jvmFlags, String... arguments)
      throws IOException {
    builder =
        new ProcessBuilder(
            Programs.inCheckout("noticedb"), role, "--data=" + data, "--listen=" + address);
    builder.command().addAll(List.of(arguments));
    builder.environment().keySet().removeIf(name -> name.startsWith("NOTICEDB_"));
    builder
        .environment()
        .merge("JAVA_OPTS", String.join(" ", jvmFlags), (given, ours) -> given + " " + ours);
    this.role = role;
    this.address = address;
    this.child = ChildProcess.logged("noticedb " + role, builder);
  }

  /** Returns once the server is ready. */
  public static NoticeDbServer serve(Path data, List<String> jvmFlags, String... arguments)
      throws IOException, InterruptedException {
    String address = Loopback.freeAddresses(1).get(0);
    return ready(List.of(new NoticeDbServer("serve", data, address, jvmFlags, arguments))).get(0);
  }

  /**
   * Starts a TC and its DCs side by side, and returns them in that order once all are ready. The
   * DCs share the values of a key's first byte evenly, and one server's heap.
   */
  public static List<NoticeDbServer> split(
      Path directory, int dcs, List<String> jvmFlags, String... tcArguments)
      throws IOException, InterruptedException {
    List<String> addresses = Loopback.freeAddresses(1 + dcs);
    List<NoticeDbServer> servers = new ArrayList<>();
    List<String> dcFlags = jvmFlags.stream().map(flag -> divideHeap(flag, dcs)).toList();
    String[] flags = Arrays.copyOf(tcArguments, tcArguments.length + dcs);
    for (int dc = 0; dc < dcs; dc++) {
      String address = addresses.get(1 + dc);
      flags[tcArguments.length + dc] =
          "--dc=" + (dc == 0 ? "" : "\\x%02x=".formatted(256 * dc / dcs)) + address;
      servers.add(
          new NoticeDbServer(
              "dc", directory.resolve(dc == 0 ? "dc" : "dc" + dc), address, dcFlags));
    }
    servers.add(
        0, new NoticeDbServer("tc", directory.resolve("tc"), addresses.get(0), jvmFlags, flags));
    return ready(servers);
  }

  private static String divideHeap(String flag, int parts) {
    return HEAP_IN_GIB
        .matcher(flag)
        .replaceAll(heap -> heap.group(1) + Long.parseLong(heap.group(2)) * 1024 / parts + "m");
  }

  /** Starts a replica in each directory, named after it. They may have no leader on return. */
  public static List<NoticeDbServer> group(List<Path> directories, List<String> jvmFlags)
      throws IOException, InterruptedException {
    int size = directories.size();
    List<String> addresses = Loopback.freeAddresses(2 * size);
    List<String> peers = new ArrayList<>();
    for (int i = 0; i < size; i++) {
      peers.add(directories.get(i).getFileName() + "=" + addresses.get(size + i));
    }
    List<NoticeDbServer> replicas = new ArrayList<>();
    for (Path data : directories) {
      replicas.add(
          new NoticeDbServer(
              "serve",
              data,
              addresses.get(replicas.size()),
              jvmFlags,
              "--node=" + data.getFileName(),
              "--peers=" + String.join(",", peers)));
    }
    return ready(replicas);
  }

  private static List<NoticeDbServer> ready(List<NoticeDbServer> servers)
      throws IOException, InterruptedException {
    try {
      for (NoticeDbServer server : servers) {
        server.child.awaitReady(() -> server.child.output().contains("ready on "), TIMEOUT);
      }
      return servers;
    } catch (IOException e) {
      servers.forEach(server -> server.child.kill());
      throw e;
    }
  }

  /** Kills the server, and returns once it is ready again. */
  public void restart() throws IOException, InterruptedException {
    close();
    child = ChildProcess.logged(child.name(), builder);
    ready(List.of(this));
  }

  /** Sends a signal such as STOP or CONT, for which Java has no call. */
  public void signal(String name) throws IOException, InterruptedException {
    ChildProcess.run(
        "kill", new ProcessBuilder("sh", "-c", "kill -s " + name + " " + pid()), TIMEOUT);
  }

  public long pid() {
    return child.pid();
  }

  /** Sends SIGKILL. */
  @Override
  public void close() {
    child.reportIfDead();
    child.kill();
  }
}

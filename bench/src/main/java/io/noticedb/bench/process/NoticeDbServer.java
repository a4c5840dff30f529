package io.noticedb.bench.process;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.regex.Pattern;

/** A {@code serve}, {@code tc} or {@code dc} process on loopback, started by the launcher. */
public final class NoticeDbServer implements AutoCloseable {
  /** Long enough for the launcher to build, and for a large store to recover. */
  public static final Duration PATIENCE = Duration.ofMinutes(10);

  private static final Pattern READY = Pattern.compile("ready on (\\S+)\\n");

  public final String role;
  public final String address;

  private final Child child;

  /** Returns once the server is ready. */
  public NoticeDbServer(String role, Path data, List<String> jvmFlags, String... arguments)
      throws IOException, InterruptedException {
    ProcessBuilder builder =
        new ProcessBuilder(
            Programs.inCheckout("noticedb"),
            role,
            "--data=" + data,
            "--listen=" + Loopback.HOST + ":0");
    builder.command().addAll(List.of(arguments));
    builder.environment().keySet().removeIf(name -> name.startsWith("NOTICEDB_"));
    builder
        .environment()
        .merge("JAVA_OPTS", String.join(" ", jvmFlags), (given, ours) -> given + " " + ours);
    Child started = Child.logged("noticedb " + role, builder);
    started.awaitReady(() -> READY.matcher(started.output()).find(), PATIENCE);
    this.role = role;
    this.child = started;
    this.address = READY.matcher(started.output()).results().findFirst().orElseThrow().group(1);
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

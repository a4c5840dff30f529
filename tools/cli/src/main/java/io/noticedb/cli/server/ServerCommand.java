package io.noticedb.cli.server;

import io.noticedb.api.NoticeDbException;
import io.noticedb.cli.command.Subcommand;
import io.noticedb.cli.process.ExitCodes;
import io.noticedb.cli.process.Termination;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.ByteSize;
import io.noticedb.cli.text.Output;
import io.noticedb.proto.security.Security;
import io.noticedb.recovery.FailPoints;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.server.Descriptors;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.ServerLimits;
import io.noticedb.server.monitoring.Metrics;
import io.noticedb.server.monitoring.MetricsPort;
import io.noticedb.server.monitoring.Vitals;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** A subcommand that listens until it is told to stop, or cannot go on. */
public abstract class ServerCommand extends Subcommand {
  public static final Address STORE_ADDRESS = new Address("127.0.0.1", 7420);
  private static final long MIN_MEMORY_BYTES = 1 << 20;

  @Option(
      names = "--listen",
      paramLabel = "HOST:PORT",
      description =
          "Where to listen; port 0 takes any free one. Default: 127.0.0.1:7420, or :7421 for dc.")
  Address listen;

  @Option(
      names = "--metrics-listen",
      paramLabel = "HOST:PORT",
      description = "Serve /metrics, /livez, /readyz and a status page here.")
  @Nullable Address metricsListen;

  @Option(
      names = "--memory",
      paramLabel = "SIZE",
      converter = ByteSize.class,
      description =
          "The budget of all caches and tables, such as 64MiB. Default: half of the heap.")
  long memoryBytes = Runtime.getRuntime().maxMemory() / 2;

  @Option(
      names = "--compression",
      paramLabel = "on|off",
      description = "Whether to compress the pages and the redo log that are written. Default: on.")
  Switch compression = Switch.ON;

  @Option(
      names = "--fail-at",
      paramLabel = "POINT[:N]",
      description = "For a drill, halt on the Nth pass of POINT. 'list' prints the points.")
  @Nullable String failAt;

  @Mixin SecurityOptions securityOptions = new SecurityOptions();

  final String role;

  private final Vitals vitals = new Vitals();
  private final CompletableFuture<Void> stop = new CompletableFuture<>();

  ServerCommand(String role, Address defaultAddress) {
    this.role = role;
    this.listen = defaultAddress;
  }

  enum Switch {
    ON,
    OFF
  }

  abstract List<String> failPointNames();

  /** Opens the components, calls {@link #serveUntilStopped}, and closes them. */
  abstract void run(Endpoint endpoint, Metrics metrics, FailPoints failPoints);

  @Override
  protected final int run(Output out) {
    if ("list".equals(failAt)) {
      failPointNames().forEach(out::line);
      return ExitCodes.DONE;
    }
    if (invocation().ownsProcess()) {
      Termination.ignoreHangUps();
      limitEventLoops();
    }
    FailPoints failPoints = failAt == null ? FailPoints.none() : arm(failAt);
    long heapBytes = Runtime.getRuntime().maxMemory();
    if (memoryBytes < MIN_MEMORY_BYTES || memoryBytes >= heapBytes) {
      throw new UsageException(
          "--memory must be at least 1MiB and less than the heap of %sMiB; change it, or -Xmx in JAVA_OPTS"
              .formatted(heapBytes >> 20));
    }
    Security security = securityOptions.load();
    securityOptions.checkMayListen(listen, "--listen", security);
    invocation().onStop().accept(() -> stop.complete(null));
    Metrics metrics = new Metrics(vitals, memoryBytes, security.identity());
    MetricsPort port = metricsListen == null ? null : expose(metricsListen, security, metrics);
    try (port) {
      run(new Endpoint(listen, security), metrics, failPoints);
    }
    return ExitCodes.DONE;
  }

  private FailPoints arm(String text) {
    Matcher parts = Pattern.compile("([^:]+)(?::([1-9][0-9]{0,17}))?").matcher(text);
    if (!parts.matches() || !failPointNames().contains(parts.group(1))) {
      throw new UsageException(
          "--fail-at takes POINT or POINT:N with N from 1, not '%s'; --fail-at list names the points"
              .formatted(text));
    }
    long pass = parts.group(2) == null ? 1 : Long.parseLong(parts.group(2));
    return FailPoints.haltAt(
        parts.group(1), pass, () -> Runtime.getRuntime().halt(ExitCodes.FAILED));
  }

  /** gRPC and Ratis each have a copy of Netty, which starts event loops for every core. */
  private static void limitEventLoops() {
    for (String copy : List.of("io.grpc.netty.shaded", "org.apache.ratis.thirdparty")) {
      System.getProperties()
          .putIfAbsent(copy + ".io.netty.availableProcessors", "" + Descriptors.cores());
    }
  }

  /** On loopback, or if the operator says so, the port is plain HTTP and asks for nothing. */
  private MetricsPort expose(Address address, Security security, Metrics metrics) {
    securityOptions.checkMayListen(address, "--metrics-listen", security);
    boolean open = securityOptions.insecure || address.isLoopback();
    return new MetricsPort(address, open ? Security.NONE : security, role, metrics, vitals);
  }

  final ServerLimits serverLimits() {
    return ServerLimits.beyond(memoryBytes);
  }

  /** Announces the address and blocks until a signal, or throws the first fatal failure. */
  final void serveUntilStopped(
      Address bound,
      Supplier<@Nullable String> whyNotReady,
      BooleanSupplier failed,
      CompletableFuture<NoticeDbException> fatalFailure) {
    vitals.follow(whyNotReady, () -> failed.getAsBoolean() ? "the store has failed" : null);
    try (Output out = new Output(invocation().out())) {
      out.line("ready on " + bound);
    }
    if (CompletableFuture.anyOf(fatalFailure, stop).join() instanceof NoticeDbException failure) {
      throw failure;
    }
    vitals.stopping();
  }

  /** Not left to the parser, since {@code --fail-at list} needs no other option. */
  static Path required(@Nullable Path data) {
    if (data == null) {
      throw new UsageException("this command needs --data DIR; see --help");
    }
    return data;
  }
}

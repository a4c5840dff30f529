package io.noticedb.cli.server;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.TimeSpan;
import io.noticedb.proto.security.Security;
import io.noticedb.recovery.FailPoints;
import io.noticedb.replication.Group;
import io.noticedb.replication.GroupOptions;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.server.grpc.StoreServer;
import io.noticedb.server.monitoring.Metrics;
import io.noticedb.server.store.ReadBarrier;
import io.noticedb.tc.Sync;
import io.noticedb.tc.TransactionComponent;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** A server that offers a TC to clients, alone or as a replica. */
abstract class StoreCommand extends ServerCommand {
  /** Leaves half of the time that a signal allows for closing the store. */
  private static final Duration MAX_DRAIN = Duration.ofSeconds(30);

  @Option(
      names = "--sync",
      paramLabel = "always|interval",
      description = "With 'interval', a power cut may lose the latest commits. Default: always.")
  Sync sync = Sync.ALWAYS;

  @Mixin LimitOptions limits = new LimitOptions();
  @Mixin ReplicaOptions replica = new ReplicaOptions();

  private final List<String> ownFailPoints;
  private Duration drainTimeout = Duration.ofSeconds(5);

  StoreCommand(String role, List<String> failPoints) {
    super(role, STORE_ADDRESS);
    this.ownFailPoints = failPoints;
  }

  @Option(
      names = "--drain-timeout",
      paramLabel = "TIME",
      converter = TimeSpan.class,
      description = "How long open transactions may go on after SIGTERM, up to 30s. Default: 5s.")
  void setDrainTimeout(Duration time) {
    if (time.compareTo(MAX_DRAIN) > 0) {
      throw new UsageException("--drain-timeout is at most 30s; give less");
    }
    drainTimeout = time;
  }

  /** An open TC, with its directory and what tells whether it has failed. */
  record Opened(TransactionComponent tc, Path directory, BooleanSupplier failed) {}

  /** Opens the components, passes them to {@code serve}, and closes them. */
  abstract void open(
      Security security, Metrics metrics, FailPoints failPoints, Consumer<Opened> serve);

  @Override
  final List<String> failPointNames() {
    return replica.isGiven()
        ? Stream.concat(ownFailPoints.stream(), Group.FAIL_POINTS.stream()).toList()
        : ownFailPoints;
  }

  @Override
  final void run(Endpoint endpoint, Metrics metrics, FailPoints failPoints) {
    GroupOptions options = replica.load(endpoint.security(), securityOptions.insecure, sync);
    open(
        endpoint.security(),
        metrics,
        failPoints,
        store -> serve(endpoint, store, options, metrics, failPoints));
  }

  private void serve(
      Endpoint endpoint,
      Opened store,
      @Nullable GroupOptions options,
      Metrics metrics,
      FailPoints failPoints) {
    MetricRegistry registry = metrics.registry();
    try (Group group =
            options == null
                ? null
                : new Group(options, store.tc, store.directory, registry, failPoints);
        StoreServer server =
            new StoreServer(
                endpoint,
                store.tc,
                group == null ? ReadBarrier.ALONE : group,
                serverLimits(),
                role,
                metrics::snapshot)) {
      server.addMetricsTo(registry);
      metrics.addAlarmsOf(server);
      var failure = store.tc.fatalFailure();
      if (group != null && options != null) {
        group.start(replica.advertised(server.address(), options));
        failure = failure.applyToEither(group.fatalFailure(), Function.identity());
      }
      serveUntilStopped(server.address(), server::whyNotReady, store.failed, failure);
      if (group != null) {
        group.handOver(); // Open transactions then run again at the next leader.
      }
      server.drain(drainTimeout);
    }
  }
}

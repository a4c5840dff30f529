package io.noticedb.cli;

import io.noticedb.api.UnavailableException;
import io.noticedb.cli.monitoring.Metrics;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.transport.Endpoint;
import io.noticedb.recovery.DiskDirectory;
import io.noticedb.recovery.FailPoints;
import io.noticedb.tc.TcOptions;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.remote.RemoteDataComponent;
import io.noticedb.tc.service.StoreServer;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "tc", description = "Run a transaction component in front of one or more dcs.")
final class TcCommand extends ServerCommand {
  /** Long enough to hear from a DC that is up, so that a wrong one is refused before "ready". */
  private static final Duration FIRST_ATTACH_WAIT = Duration.ofSeconds(2);

  @Mixin DcAccess dc = new DcAccess();
  @Mixin DrainOption drain = new DrainOption();

  @Mixin SyncOption sync = new SyncOption();
  @Mixin LimitOptions limits = new LimitOptions();

  @Option(names = "--data", paramLabel = "DIR", description = "The redo log's directory. Required.")
  @Nullable Path data;

  TcCommand() {
    super("tc", STORE_ADDRESS, TransactionComponent.FAIL_POINTS);
  }

  @Override
  void run(Endpoint endpoint, Metrics metrics, FailPoints failPoints) {
    TcOptions options =
        limits
            .applyTo(TcOptions.defaults())
            .withMemoryBytes(memoryBytes)
            .withUncommittedBytes(headroom().shareBytes())
            .withSync(sync.mode);
    DcAddresses dcs = DcAddresses.parse(dc.addresses);
    Credentials credentials = dc.credentials(endpoint.security());
    List<RemoteDataComponent> remotes =
        dcs.addresses().stream().map(each -> new RemoteDataComponent(each, credentials)).toList();
    try (TransactionComponent tc =
        TransactionComponent.open(
            DiskDirectory.at(required(data, "--data DIR")),
            dcs.layout(),
            remotes,
            options,
            metrics.registry(),
            failPoints)) {
      try {
        tc.awaitAttached(FIRST_ATTACH_WAIT);
      } catch (UnavailableException ignored) {
        // The component logs why, and keeps trying.
      }
      serve(endpoint, tc, metrics);
    } finally {
      remotes.forEach(RemoteDataComponent::close);
    }
  }

  private void serve(Endpoint endpoint, TransactionComponent tc, Metrics metrics) {
    try (StoreServer server = new StoreServer(endpoint, tc, headroom(), role, metrics::snapshot)) {
      server.addMetricsTo(metrics.registry());
      serveUntilStopped(server.address(), server::whyNotReady, tc::hasFailed, tc.fatalFailure());
      server.drain(drain.timeout());
    }
  }
}

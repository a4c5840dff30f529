package io.noticedb.cli;

import io.noticedb.cli.monitoring.Metrics;
import io.noticedb.dc.DataEngine;
import io.noticedb.embedded.EmbeddedStore;
import io.noticedb.embedded.NoticeDb;
import io.noticedb.embedded.Options;
import io.noticedb.proto.transport.Endpoint;
import io.noticedb.recovery.FailPoints;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.service.StoreServer;
import java.nio.file.Path;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "serve", description = "Run a whole store in one process.")
final class ServeCommand extends ServerCommand {
  @Option(
      names = "--data",
      paramLabel = "DIR",
      description = "The store's directory. Default: noticedb-data.")
  Path data = Path.of("noticedb-data");

  @Mixin SyncOption sync = new SyncOption();
  @Mixin DrainOption drain = new DrainOption();
  @Mixin LimitOptions limits = new LimitOptions();

  ServeCommand() {
    super(
        "serve",
        STORE_ADDRESS,
        Stream.concat(TransactionComponent.FAIL_POINTS.stream(), DataEngine.FAIL_POINTS.stream())
            .toList());
  }

  @Override
  void run(Endpoint endpoint, Metrics metrics, FailPoints failPoints) {
    Options options =
        limits
            .applyTo(Options.defaults())
            .withMemoryBytes(memoryBytes)
            .withUncommittedBytes(headroom().shareBytes())
            .withSync(sync.mode)
            .withMetrics(metrics.registry())
            .withFailPoints(failPoints);
    try (EmbeddedStore store = NoticeDb.open(data, options);
        StoreServer server =
            new StoreServer(
                endpoint, store.transactionComponent(), headroom(), role, metrics::snapshot)) {
      server.addMetricsTo(metrics.registry());
      serveUntilStopped(
          server.address(),
          server::whyNotReady,
          store::hasFailed,
          store.transactionComponent().fatalFailure());
      server.drain(drain.timeout());
    }
  }
}

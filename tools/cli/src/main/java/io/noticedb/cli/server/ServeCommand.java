package io.noticedb.cli.server;

import io.noticedb.dc.DataEngine;
import io.noticedb.embedded.EmbeddedStore;
import io.noticedb.embedded.NoticeDb;
import io.noticedb.embedded.Options;
import io.noticedb.proto.security.Security;
import io.noticedb.recovery.FailPoints;
import io.noticedb.server.monitoring.Metrics;
import io.noticedb.tc.TransactionComponent;
import java.nio.file.Path;
import java.util.function.Consumer;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "serve", description = "Run a whole store in one process.")
public final class ServeCommand extends StoreCommand {
  @Option(
      names = "--data",
      paramLabel = "DIR",
      defaultValue = "noticedb-data",
      description = "The store's directory. Default: noticedb-data.")
  Path data = Path.of("");

  public ServeCommand() {
    super(
        "serve",
        Stream.concat(TransactionComponent.FAIL_POINTS.stream(), DataEngine.FAIL_POINTS.stream())
            .toList());
  }

  @Override
  void open(Security security, Metrics metrics, FailPoints failPoints, Consumer<Opened> serve) {
    Options options =
        limits
            .applyTo(replica.isGiven() ? Options.defaults().asReplica() : Options.defaults())
            .withMemoryBytes(memoryBytes)
            .withCompression(compression == Switch.ON)
            .withUncommittedBytes(serverLimits().shareBytes())
            .withSync(sync)
            .withMetrics(metrics.registry())
            .withFailPoints(failPoints);
    try (EmbeddedStore store = NoticeDb.open(data, options)) {
      serve.accept(new Opened(store.transactionComponent(), data.resolve("tc"), store::hasFailed));
    }
  }
}

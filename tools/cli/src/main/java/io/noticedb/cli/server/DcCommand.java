package io.noticedb.cli.server;

import io.noticedb.dc.DataEngine;
import io.noticedb.dc.DcOptions;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.server.dc.DcServer;
import io.noticedb.server.monitoring.Metrics;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "dc", description = "Run a data component, for one tc to use.")
public final class DcCommand extends ServerCommand {
  @Option(names = "--data", paramLabel = "DIR", description = "Its directory. Required.")
  @Nullable Path data;

  public DcCommand() {
    super("dc", STORE_ADDRESS.withPort(7421));
  }

  @Override
  List<String> failPointNames() {
    return DataEngine.FAIL_POINTS;
  }

  @Override
  void run(Endpoint endpoint, Metrics metrics, FailPoints failPoints) {
    Directory directory = DiskDirectory.at(required(data));
    DcOptions options =
        DcOptions.defaults().withMemoryBytes(memoryBytes).withCompression(compression == Switch.ON);
    try (DataEngine engine = DataEngine.open(directory, options, metrics.registry(), failPoints);
        DcServer server = new DcServer(endpoint, engine, serverLimits(), metrics::snapshot)) {
      metrics.addAlarmsOf(engine);
      serveUntilStopped(server.address(), () -> null, engine::hasFailed, new CompletableFuture<>());
    }
  }
}

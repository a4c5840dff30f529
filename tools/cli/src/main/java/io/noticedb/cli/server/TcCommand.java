package io.noticedb.cli.server;

import io.noticedb.api.UnavailableException;
import io.noticedb.cli.process.UsageException;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.security.Security;
import io.noticedb.proto.security.Trust;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.server.dc.RemoteDcs;
import io.noticedb.server.monitoring.Metrics;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.RangeMap;
import io.noticedb.tc.base.TcOptions;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "tc", description = "Run a transaction component in front of one or more dcs.")
public final class TcCommand extends StoreCommand {
  /** Long enough to hear from a DC that is up, so that a wrong one is refused before "ready". */
  private static final Duration FIRST_ATTACH_WAIT = Duration.ofSeconds(2);

  @Option(
      names = "--dc",
      paramLabel = "[KEY=]HOST:PORT",
      split = ",",
      description =
          "The data component, which need not be up yet. Required. Each further one has the keys"
              + " from its KEY on. After a move, this only gives addresses.")
  List<String> addresses = new ArrayList<>();

  @Option(
      names = "--dc-ca",
      paramLabel = "FILE",
      description = "Reach the DC over TLS, and trust these authorities. Default: --tls-ca.")
  @Nullable Path ca;

  @Option(
      names = "--dc-plaintext",
      fallbackValue = "true",
      description = "Reach the DC without TLS, although --tls-ca is given.")
  boolean plaintext;

  @Option(
      names = "--dc-token",
      paramLabel = "TOKEN",
      description = "For a DC with an auth file. NOTICEDB_DC_TOKEN keeps it out of process lists.")
  @Nullable String token;

  @Option(names = "--data", paramLabel = "DIR", description = "The redo log's directory. Required.")
  @Nullable Path data;

  public TcCommand() {
    super(
        "tc",
        Stream.concat(
                TransactionComponent.FAIL_POINTS.stream(),
                TransactionComponent.LAYOUT_FAIL_POINTS.stream())
            .toList());
  }

  @Override
  void open(Security security, Metrics metrics, FailPoints failPoints, Consumer<Opened> serve) {
    TcOptions options =
        limits
            .applyTo(replica.isGiven() ? TcOptions.defaults().asReplica() : TcOptions.defaults())
            .withMemoryBytes(memoryBytes)
            .withCompression(compression == Switch.ON)
            .withUncommittedBytes(serverLimits().shareBytes())
            .withSync(sync);
    RangeMap<String> dcs = DcAddresses.parse(addresses);
    Credentials credentials = credentials(security);
    Path directory = required(data);
    try (RemoteDcs remotes = new RemoteDcs(credentials);
        TransactionComponent tc =
            TransactionComponent.open(
                DiskDirectory.at(directory),
                dcs,
                remotes,
                options,
                metrics.registry(),
                failPoints)) {
      try {
        tc.awaitAttached(FIRST_ATTACH_WAIT);
      } catch (UnavailableException ignored) {
        // The component logs why, and keeps trying.
      }
      serve.accept(new Opened(tc, directory, tc::hasFailed));
    }
  }

  /** The TC presents the same certificate to its DCs as to its clients. */
  private Credentials credentials(Security own) {
    if (plaintext && ca != null) {
      throw new UsageException("--dc-ca and --dc-plaintext contradict each other; give one");
    }
    return UsageException.ifInvalid(
        () -> {
          Trust trust = ca != null ? Trust.read(ca) : plaintext ? null : own.clientTrust();
          return new Credentials(trust, trust == null ? null : own.identity(), token);
        });
  }
}

package io.noticedb.cli.server;

import io.noticedb.cli.process.UsageException;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.security.Security;
import io.noticedb.proto.security.Trust;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** Where a TC finds its DCs, and the credentials that it presents. */
final class DcConnectionOptions {
  @Option(
      names = "--dc",
      paramLabel = "[KEY=]HOST:PORT",
      split = ",",
      description =
          "The data component, which need not be up yet. Required. Each further one has the keys"
              + " from its KEY on.")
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

  /** The TC presents the same certificate to its DCs as to its clients. */
  Credentials credentials(Security own) {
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

package io.noticedb.cli;

import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.security.Security;
import io.noticedb.proto.security.Trust;
import io.noticedb.proto.transport.Address;
import io.noticedb.tc.remote.RemoteDataComponent;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** Where a TC finds its DC, and what it shows there. */
final class DcAccess {
  @Option(
      names = "--dc",
      paramLabel = "HOST:PORT",
      description = "The data component, which need not be up yet. Required.")
  @Nullable Address address;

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

  /** The TC shows the DC the certificate that it shows its clients. */
  RemoteDataComponent connect(Security own) {
    Address dc = ServerCommand.required(address, "--dc HOST:PORT");
    if (plaintext && ca != null) {
      throw new UsageException("--dc-ca and --dc-plaintext contradict each other; give one");
    }
    return UsageException.ifInvalid(
        () -> {
          Trust trust = ca != null ? Trust.read(ca) : plaintext ? null : own.clientTrust();
          return new RemoteDataComponent(
              dc, new Credentials(trust, trust == null ? null : own.identity(), token));
        });
  }
}

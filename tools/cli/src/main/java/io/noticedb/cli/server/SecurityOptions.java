package io.noticedb.cli.server;

import io.noticedb.cli.process.UsageException;
import io.noticedb.proto.security.Identity;
import io.noticedb.proto.security.Security;
import io.noticedb.proto.security.Trust;
import io.noticedb.rpc.Address;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** What a server asks of its callers. */
public final class SecurityOptions {
  @Option(
      names = "--tls-cert",
      paramLabel = "FILE",
      description = "Serve TLS with this PEM certificate, followed by any intermediate ones.")
  @Nullable Path certificate;

  @Option(
      names = "--tls-key",
      paramLabel = "FILE",
      description = "Its private key, as unencrypted PKCS #8.")
  @Nullable Path key;

  @Option(
      names = "--tls-ca",
      paramLabel = "FILE",
      description = "Admit only callers with a certificate from an authority in this PEM file.")
  @Nullable Path ca;

  @Option(
      names = "--auth-file",
      paramLabel = "FILE",
      description = "Admit only callers with a token from these lines: TOKEN ro|rw|admin [PREFIX].")
  @Nullable Path authFile;

  @Option(
      names = "--insecure",
      fallbackValue = "true",
      description = "Allow listening beyond loopback without TLS and authentication.")
  boolean insecure;

  /** Reads the files. */
  Security load() {
    if (ca != null && certificate == null) {
      throw new UsageException("--tls-ca needs --tls-cert and --tls-key; give those too");
    }
    return UsageException.ifInvalid(
        () ->
            new Security(
                identity(certificate, key),
                ca == null ? null : Trust.read(ca),
                authFile == null ? null : AuthFile.read(authFile)));
  }

  /** Refuses to let others reach a listener that would serve anyone, or in the clear. */
  void checkMayListen(Address address, String flag, Security security) {
    if (!insecure && !security.isComplete() && !address.isLoopback()) {
      throw new UsageException(
          "%s %s reaches beyond loopback without %s; add that, or --insecure"
              .formatted(
                  flag,
                  address,
                  security.identity() != null
                      ? "authentication (--auth-file or --tls-ca)"
                      : security.tokens() != null
                          ? "TLS (--tls-cert and --tls-key)"
                          : "TLS (--tls-cert and --tls-key) and authentication (--auth-file or"
                              + " --tls-ca)"));
    }
  }

  public static @Nullable Identity identity(@Nullable Path certificate, @Nullable Path key) {
    if ((certificate == null) != (key == null)) {
      throw new UsageException("--tls-cert and --tls-key go together; give both");
    }
    return certificate == null || key == null ? null : Identity.read(certificate, key);
  }
}

package io.noticedb.cli.client;

import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.server.SecurityOptions;
import io.noticedb.cli.server.ServerCommand;
import io.noticedb.client.ClientOptions;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.security.Trust;
import io.noticedb.rpc.client.Servers;
import java.nio.file.Path;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** Where a client command finds its server, and the credentials that it presents. */
public final class ConnectionOptions {
  /** The flags that may also come from the environment. */
  public static final Set<String> FLAGS =
      Set.of("--server", "--token", "--tls", "--tls-ca", "--tls-cert", "--tls-key");

  @Option(
      names = "--server",
      paramLabel = "HOST:PORT[,...]",
      description = "The server to call, or the replicas of a group. Default: 127.0.0.1:7420.")
  Servers server = Servers.of(ServerCommand.STORE_ADDRESS);

  @Option(
      names = "--token",
      paramLabel = "TOKEN",
      description = "For a server with an auth file. NOTICEDB_TOKEN keeps it out of process lists.")
  @Nullable String token;

  @Option(
      names = "--tls",
      fallbackValue = "true",
      description = "Use TLS, and trust the JVM's authorities.")
  boolean tls;

  @Option(
      names = "--tls-ca",
      paramLabel = "FILE",
      description = "Use TLS, and trust only the authorities in this PEM file.")
  @Nullable Path ca;

  @Option(
      names = "--tls-cert",
      paramLabel = "FILE",
      description = "A PEM certificate, for a server that asks for one.")
  @Nullable Path certificate;

  @Option(names = "--tls-key", paramLabel = "FILE", description = "Its private key.")
  @Nullable Path key;

  NoticeDbClient connect() {
    ClientOptions options = ClientOptions.defaults().withCredentials(credentials());
    return UsageException.ifInvalid(() -> NoticeDbClient.connect(server.toString(), options));
  }

  public Servers servers() {
    return server;
  }

  Credentials credentials() {
    return UsageException.ifInvalid(
        () -> {
          Trust trust = ca != null ? Trust.read(ca) : tls ? Trust.ofJvm() : null;
          return new Credentials(trust, SecurityOptions.identity(certificate, key), token);
        });
  }
}

package io.noticedb.cli.server;

import io.noticedb.cli.process.UsageException;
import io.noticedb.cli.text.ByteSize;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.security.Security;
import io.noticedb.proto.security.Trust;
import io.noticedb.replication.GroupOptions;
import io.noticedb.replication.membership.Member;
import io.noticedb.replication.membership.Membership;
import io.noticedb.rpc.Address;
import io.noticedb.tc.Sync;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Option;

/** What makes a server one replica of a group. */
final class ReplicaOptions {
  private static final Logger LOG = LoggerFactory.getLogger(ReplicaOptions.class);
  private static final int MIN_PEERS = 3;

  @Option(
      names = "--node",
      paramLabel = "NAME",
      description = "Run as this replica of a group. Needs --peers.")
  @Nullable String node;

  @Option(
      names = "--peers",
      paramLabel = "NAME=HOST:PORT,...",
      description =
          "Every replica, this one too, with its replication port. Three or five are best.")
  @Nullable String peers;

  @Option(
      names = "--peer-listen",
      paramLabel = "HOST:PORT",
      description = "Where the replication port binds. Default: this replica's entry in --peers.")
  @Nullable Address listen;

  @Option(
      names = "--advertise",
      paramLabel = "HOST:PORT",
      description =
          "Where the other replicas send clients while this one leads. Default: --listen.")
  @Nullable Address advertise;

  @Option(
      names = "--peer-ca",
      paramLabel = "FILE",
      description = "The authorities of the replicas' certificates. Default: --tls-ca.")
  @Nullable Path ca;

  @Option(
      names = "--catch-up-size",
      paramLabel = "SIZE",
      converter = ByteSize.class,
      description = "How much of the group's log stays for replicas that are away. Default: 64MiB.")
  long catchUpBytes = 64 << 20;

  boolean isGiven() {
    return node != null || peers != null;
  }

  /** Null for a server that stands alone. */
  @Nullable GroupOptions load(Security security, boolean insecure, Sync sync) {
    if (!isGiven()) {
      if (listen != null || advertise != null || ca != null) {
        throw new UsageException(
            "--peer-listen, --peer-ca and --advertise are for a replica; add --node and --peers");
      }
      return null;
    }
    if (node == null || peers == null) {
      throw new UsageException("--node and --peers go together; give both");
    }
    if (sync != Sync.ALWAYS) {
      throw new UsageException(
          "a group acknowledges only what a majority has synced; leave out --sync interval");
    }
    String list = peers;
    Membership membership = UsageException.ifInvalid(() -> Membership.parse(list));
    Member self =
        membership
            .named(node)
            .orElseThrow(
                () ->
                    new UsageException("--peers does not list the --node; add its NAME=HOST:PORT"));
    if (membership.members().size() < MIN_PEERS) {
      throw new UsageException(
          "a group of fewer than three cannot lose a member; list three or five in --peers");
    }
    Address bound = listen == null ? self.address() : listen;
    return new GroupOptions(
        self, membership, bound, credentials(bound, security, insecure), catchUpBytes);
  }

  /** The replication port asks for no token, and gives its callers the whole store. */
  private Credentials credentials(Address bound, Security security, boolean insecure) {
    Path file = ca;
    Trust trust =
        file == null ? security.clientTrust() : UsageException.ifInvalid(() -> Trust.read(file));
    if ((trust == null) != (security.identity() == null)) {
      throw new UsageException(
          "TLS between replicas needs --tls-cert, --tls-key and --peer-ca; give all three");
    }
    if (!insecure && !bound.isLoopback()) {
      if (trust == null) {
        throw new UsageException(
            "the replication port %s reaches beyond loopback without TLS (--tls-cert and --tls-key) and authentication (--peer-ca); add that, or --insecure"
                .formatted(bound));
      }
      if (file == null && security.tokens() != null) {
        throw new UsageException(
            "any client with a certificate from --tls-ca could act as a replica, whatever its"
                + " token; name the replicas' authority with --peer-ca");
      }
    }
    if (trust == null && security.tokens() != null) {
      LOG.warn(
          "The replication port {} asks for no token; guard it with --tls-cert, --tls-key and"
              + " --peer-ca",
          bound);
    }
    return new Credentials(trust, security.identity(), null);
  }

  /** Where clients reach a server that listens on {@code bound}. */
  Address advertised(Address bound, GroupOptions group) {
    if (advertise != null) {
      return advertise;
    }
    return bound.isWildcard() ? group.self().address().withPort(bound.port()) : bound;
  }
}

package io.noticedb.client;

import static java.util.Objects.requireNonNull;

import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.security.Identity;
import io.noticedb.proto.security.Trust;
import java.nio.file.Path;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** The settings of a {@link NoticeDbClient}. Immutable. */
public final class ClientOptions {
  private static final ClientOptions DEFAULTS =
      new ClientOptions(Duration.ofSeconds(30), true, false, Credentials.NONE);
  private static final Duration LONGEST_TIMEOUT = Duration.ofDays(1);

  private final Duration timeout;
  private final boolean yielding;
  private final boolean anyReplica;
  private final Credentials credentials;

  private ClientOptions(
      Duration timeout, boolean yielding, boolean anyReplica, Credentials credentials) {
    this.anyReplica = anyReplica;
    this.credentials = credentials;
    this.timeout = timeout;
    this.yielding = yielding;
  }

  public static ClientOptions defaults() {
    return DEFAULTS;
  }

  /** How long a call, or a cursor's next step, waits for the server. 30 seconds by default. */
  public ClientOptions withTimeout(Duration timeout) {
    requireNonNull(timeout, "timeout is null");
    if (timeout.isNegative() || timeout.isZero() || timeout.compareTo(LONGEST_TIMEOUT) > 0) {
      throw new IllegalArgumentException(
          "the time-out must be positive and at most a day, not " + timeout);
    }
    return new ClientOptions(timeout, yielding, anyReplica, credentials);
  }

  /**
   * Whether callers yield their cores for a moment before they park, as they do by default. That is
   * faster with a nearby server, and uses processor time that would otherwise be idle.
   */
  public ClientOptions withYielding(boolean yielding) {
    return new ClientOptions(timeout, yielding, anyReplica, credentials);
  }

  /**
   * Whether gets, scans and read-only transactions take turns among the given replicas, rather than
   * all go to the leader as they do by default. They stay strictly serializable. A read that a
   * replica cannot serve goes to the leader, and that replica is skipped for a while.
   */
  public ClientOptions withAnyReplica(boolean anyReplica) {
    return new ClientOptions(timeout, yielding, anyReplica, credentials);
  }

  /** Sends this token with every call, or none if it is null. Only TLS keeps it secret. */
  public ClientOptions withToken(@Nullable String token) {
    return withCredentials(
        new Credentials(credentials.serverTrust(), credentials.identity(), token));
  }

  /** Uses TLS, and trusts the JVM's authorities. */
  public ClientOptions withTls() {
    return withCredentials(
        new Credentials(Trust.ofJvm(), credentials.identity(), credentials.token()));
  }

  /**
   * Uses TLS, and trusts only the authorities in a PEM file, which is read now.
   *
   * @throws io.noticedb.api.InvalidArgumentException if it has none
   */
  public ClientOptions withTls(Path authorities) {
    requireNonNull(authorities, "authorities is null");
    return withCredentials(
        new Credentials(Trust.read(authorities), credentials.identity(), credentials.token()));
  }

  /**
   * Uses TLS, and shows this PEM certificate to a server that asks for one. The files are read now.
   *
   * @param key unencrypted PKCS #8
   * @throws io.noticedb.api.InvalidArgumentException if the two are not a valid pair
   */
  public ClientOptions withCertificate(Path certificate, Path key) {
    requireNonNull(certificate, "certificate is null");
    requireNonNull(key, "key is null");
    return withCredentials(
        new Credentials(
            credentials.serverTrust(), Identity.read(certificate, key), credentials.token()));
  }

  /** Replaces the token and all TLS settings. For NoticeDB's own tools, which have them ready. */
  public ClientOptions withCredentials(Credentials other) {
    requireNonNull(other, "other is null");
    return new ClientOptions(timeout, yielding, anyReplica, other);
  }

  Credentials credentials() {
    return credentials;
  }

  public boolean anyReplica() {
    return anyReplica;
  }

  public boolean yielding() {
    return yielding;
  }

  public Duration timeout() {
    return timeout;
  }
}

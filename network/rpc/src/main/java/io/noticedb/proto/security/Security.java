package io.noticedb.proto.security;

import static java.util.Objects.requireNonNull;

import io.grpc.InsecureServerCredentials;
import io.grpc.ServerCredentials;
import io.grpc.ServerInterceptors;
import io.grpc.ServerServiceDefinition;
import io.grpc.TlsServerCredentials;
import org.jspecify.annotations.Nullable;

/**
 * What a server asks of its callers.
 *
 * @param identity null for a server without TLS
 * @param clientTrust if set, each client needs a certificate that this vouches for
 * @param tokens null for a server that asks for none
 */
public record Security(
    @Nullable Identity identity, @Nullable Trust clientTrust, @Nullable Tokens tokens) {
  public static final Security NONE = new Security(null, null, null);

  public Security {
    if (identity == null && clientTrust != null) {
      throw new IllegalArgumentException("only a server with TLS can ask for certificates");
    }
  }

  /** Who made the gRPC call that is being handled. */
  public static Caller currentCaller() {
    return requireNonNull(Gate.CALLER.get());
  }

  /** Whether calls are encrypted, and their makers known. */
  public boolean isComplete() {
    return identity != null && (clientTrust != null || tokens != null);
  }

  public ServerCredentials credentials() {
    if (identity == null) {
      return InsecureServerCredentials.create();
    }
    TlsServerCredentials.Builder tls =
        TlsServerCredentials.newBuilder().keyManager(identity.managers());
    if (clientTrust != null) {
      tls.trustManager(clientTrust.managers()).clientAuth(TlsServerCredentials.ClientAuth.REQUIRE);
    }
    return tls.build();
  }

  /** The same service, for known callers only. */
  public ServerServiceDefinition guard(ServerServiceDefinition service) {
    return ServerInterceptors.intercept(service, new Gate(tokens, /* adminsOnly= */ false));
  }

  /** The same service, for administrators only. */
  public ServerServiceDefinition guardForAdmins(ServerServiceDefinition service) {
    return ServerInterceptors.intercept(service, new Gate(tokens, /* adminsOnly= */ true));
  }
}

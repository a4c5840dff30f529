package io.noticedb.proto.security;

import io.grpc.ChannelCredentials;
import io.grpc.ClientInterceptor;
import io.grpc.InsecureChannelCredentials;
import io.grpc.Metadata;
import io.grpc.TlsChannelCredentials;
import io.grpc.stub.MetadataUtils;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a client shows a server, and asks of it.
 *
 * @param serverTrust null for a connection without TLS
 * @param identity for a server that asks for a certificate
 */
public record Credentials(
    @Nullable Trust serverTrust, @Nullable Identity identity, @Nullable String token) {
  public static final Credentials NONE = new Credentials(null, null, null);

  public Credentials {
    if (token != null) {
      Tokens.checkForm(token);
    }
    if (serverTrust == null && identity != null) {
      serverTrust = Trust.ofJvm();
    }
  }

  public ChannelCredentials forChannel() {
    if (serverTrust == null) {
      return InsecureChannelCredentials.create();
    }
    TlsChannelCredentials.Builder tls =
        TlsChannelCredentials.newBuilder().trustManager(serverTrust.managers());
    if (identity != null) {
      tls.keyManager(identity.managers());
    }
    return tls.build();
  }

  public List<ClientInterceptor> forCalls() {
    if (token == null) {
      return List.of();
    }
    Metadata headers = new Metadata();
    headers.put(Gate.AUTHORIZATION, Gate.SCHEME + token);
    return List.of(MetadataUtils.newAttachHeadersInterceptor(headers));
  }

  @Override
  public String toString() {
    return (serverTrust == null ? "plain text" : "TLS") + (token == null ? "" : ", with a token");
  }
}

package io.noticedb.cli.monitoring;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.Authenticator;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpPrincipal;
import com.sun.net.httpserver.HttpsExchange;
import io.noticedb.api.Retry;
import io.noticedb.proto.security.Security;
import io.noticedb.proto.security.Tokens;
import java.util.Base64;
import javax.net.ssl.SSLPeerUnverifiedException;

/**
 * Asks of an HTTPS request what the server asks of a call. A browser can send the token as the
 * password of any user.
 */
final class Admittance extends Authenticator {
  private static final int UNAUTHORIZED = 401;
  private static final int FORBIDDEN = 403;
  private static final String REALM = "NoticeDB";

  private final Security security;

  Admittance(Security security) {
    this.security = security;
  }

  @Override
  public Result authenticate(HttpExchange exchange) {
    if (security.clientTrust() != null && !hasCertificate(exchange)) {
      return new Failure(FORBIDDEN);
    }
    Tokens tokens = security.tokens();
    String header = exchange.getRequestHeaders().getFirst("Authorization");
    if (tokens != null && (header == null || tokens.find(tokenIn(header)) == null)) {
      exchange.getResponseHeaders().set("WWW-Authenticate", "Basic realm=\"" + REALM + "\"");
      return new Retry(UNAUTHORIZED);
    }
    return new Success(new HttpPrincipal("caller", REALM));
  }

  /** The handshake has checked any certificate, but lets probes in without one. */
  private static boolean hasCertificate(HttpExchange exchange) {
    try {
      return ((HttpsExchange) exchange).getSSLSession().getPeerCertificates().length > 0;
    } catch (SSLPeerUnverifiedException none) {
      return false;
    }
  }

  private static String tokenIn(String header) {
    String[] words = header.strip().split(" +", 2);
    if (words.length == 2 && words[0].equalsIgnoreCase("Bearer")) {
      return words[1];
    }
    if (words.length == 2 && words[0].equalsIgnoreCase("Basic")) {
      try {
        String pair = new String(Base64.getDecoder().decode(words[1]), UTF_8);
        return pair.substring(pair.indexOf(':') + 1);
      } catch (IllegalArgumentException notBase64) {
        return "";
      }
    }
    return "";
  }
}

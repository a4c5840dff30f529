package io.noticedb.server.monitoring;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.proto.security.Security;
import io.noticedb.proto.security.Tokens;
import io.noticedb.rpc.server.HttpListener.Request;
import io.noticedb.rpc.server.HttpListener.Response;
import java.util.Base64;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Asks of an HTTPS request what a call needs. A browser sends the token as any user's password. */
record HttpAuthenticator(Security security) {
  private static final int UNAUTHORIZED = 401;
  private static final int FORBIDDEN = 403;

  /** Null if the request may go on. */
  @Nullable Response refusalOf(Request request) {
    if (security.clientTrust() != null && !request.certified()) {
      return Response.line(FORBIDDEN, "the server asks for a certificate");
    }
    Tokens tokens = security.tokens();
    List<String> shown = request.headers().apply("Authorization");
    if (tokens != null && (shown.isEmpty() || tokens.find(tokenIn(shown.get(0))) == null)) {
      return Response.line(UNAUTHORIZED, "the server asks for a token that it knows")
          .with("WWW-Authenticate", "Basic realm=\"NoticeDB\"");
    }
    return null;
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

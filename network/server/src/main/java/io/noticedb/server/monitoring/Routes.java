package io.noticedb.server.monitoring;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.proto.security.Security;
import io.noticedb.proto.security.Tokens;
import io.noticedb.rpc.server.HttpListener.Request;
import io.noticedb.rpc.server.HttpListener.Response;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Passes GET and HEAD to the handler of exactly that path. */
record Routes(Map<String, Handler> open, Map<String, Handler> guarded, Security security) {
  /** A page may load its own files, and may not turn text into markup or code. */
  private static final String POLICY =
      "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self';"
          + " connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none';"
          + " require-trusted-types-for 'script'";

  interface Handler extends Function<Request, Response> {}

  Response answer(Request request) {
    return route(request)
        .with("Content-Security-Policy", POLICY)
        .with("X-Content-Type-Options", "nosniff")
        .with("Cache-Control", "no-store");
  }

  private Response route(Request request) {
    String path = Objects.toString(request.uri().getPath(), "");
    Response refusal = open.containsKey(path) ? null : refusalOf(request);
    if (refusal != null) {
      return refusal;
    }
    Handler handler = open.getOrDefault(path, guarded.get(path));
    if (handler == null) {
      return Response.line(404, "not found; try /, /metrics, /livez or /readyz");
    }
    return request.method().equals("GET") || request.method().equals("HEAD")
        ? handler.apply(request)
        : Response.line(405, "this port is read-only; use GET").with("Allow", "GET, HEAD");
  }

  /** Asks of a request what the server asks of a call. Null if it may go on. */
  private @Nullable Response refusalOf(Request request) {
    if (security.clientTrust() != null && !request.certified()) {
      return Response.line(403, "the server asks for a certificate");
    }
    Tokens tokens = security.tokens();
    List<String> shown = request.headers().apply("Authorization");
    if (tokens != null && (shown.isEmpty() || tokens.find(tokenIn(shown.get(0))) == null)) {
      return Response.line(401, "the server asks for a token that it knows")
          .with("WWW-Authenticate", "Basic realm=\"NoticeDB\"");
    }
    return null;
  }

  /** A browser can send the token as the password of any user. */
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

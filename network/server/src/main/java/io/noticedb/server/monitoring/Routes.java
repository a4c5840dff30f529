package io.noticedb.server.monitoring;

import io.noticedb.rpc.server.HttpListener.Request;
import io.noticedb.rpc.server.HttpListener.Response;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;

/** Passes GET and HEAD to the handler of exactly that path. */
record Routes(
    Map<String, Handler> open, Map<String, Handler> guarded, HttpAuthenticator authenticator) {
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
    Response refusal = open.containsKey(path) ? null : authenticator.refusalOf(request);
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
}

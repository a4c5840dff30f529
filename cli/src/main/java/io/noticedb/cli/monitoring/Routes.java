package io.noticedb.cli.monitoring;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import java.io.IOException;
import java.util.Map;

/** Passes GET and HEAD to the handler of exactly that path; the JDK's server matches prefixes. */
final class Routes implements HttpHandler {
  /** A page may load its own files, and may not turn text into markup or code. */
  private static final String POLICY =
      "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self';"
          + " connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none';"
          + " require-trusted-types-for 'script'";

  private final Map<String, HttpHandler> handlers;

  Routes(Map<String, HttpHandler> handlers) {
    this.handlers = Map.copyOf(handlers);
  }

  @Override
  public void handle(HttpExchange exchange) throws IOException {
    Headers headers = exchange.getResponseHeaders();
    headers.set("Content-Security-Policy", POLICY);
    headers.set("X-Content-Type-Options", "nosniff");
    headers.set("Cache-Control", "no-store");
    HttpHandler handler = handlers.get(exchange.getRequestURI().getPath());
    if (handler == null) {
      sendLine(exchange, 404, "not found; try /, /metrics, /livez or /readyz");
    } else if (exchange.getRequestMethod().equals("GET") || isHead(exchange)) {
      handler.handle(exchange);
    } else {
      headers.set("Allow", "GET, HEAD");
      sendLine(exchange, 405, "this port is read-only; use GET");
    }
  }

  static void sendLine(HttpExchange exchange, int status, String line) throws IOException {
    send(exchange, status, "text/plain", (line + "\n").getBytes(UTF_8));
  }

  static void send(HttpExchange exchange, int status, String type, byte[] body) throws IOException {
    try (exchange) {
      exchange.getResponseHeaders().set("Content-Type", type + "; charset=utf-8");
      exchange.sendResponseHeaders(status, isHead(exchange) ? -1 : body.length);
      if (!isHead(exchange)) {
        exchange.getResponseBody().write(body);
      }
    }
  }

  private static boolean isHead(HttpExchange exchange) {
    return exchange.getRequestMethod().equals("HEAD");
  }
}

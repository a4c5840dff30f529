package io.noticedb.cli.monitoring;

import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsParameters;
import com.sun.net.httpserver.HttpsServer;
import io.noticedb.proto.security.Identity;
import io.noticedb.proto.security.Security;
import io.noticedb.proto.security.Trust;
import io.noticedb.proto.transport.Address;
import io.noticedb.proto.transport.Workers;
import io.prometheus.metrics.exporter.httpserver.MetricsHandler;
import io.prometheus.metrics.model.registry.PrometheusRegistry;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The HTTP server for Prometheus, probes and the status page. It changes nothing, and shows no key
 * or value.
 */
public final class MetricsPort implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(MetricsPort.class);
  private static final int MOST_CONNECTIONS = 256;
  private static final int LONGEST_EXCHANGE_SECONDS = 10;

  static {
    // The JDK's server has no other way to bound these.
    Map.of(
            "sun.net.httpserver.maxReqTime", LONGEST_EXCHANGE_SECONDS,
            "sun.net.httpserver.maxRspTime", LONGEST_EXCHANGE_SECONDS,
            "jdk.httpserver.maxConnections", MOST_CONNECTIONS)
        .forEach((name, value) -> System.getProperties().putIfAbsent(name, value.toString()));
  }

  /** One for each request, so that slow callers do not keep a probe waiting. */
  private final ThreadPoolExecutor threads =
      new ThreadPoolExecutor(
          0,
          MOST_CONNECTIONS,
          1,
          TimeUnit.MINUTES,
          new SynchronousQueue<>(),
          Workers.daemons("metrics"));

  private final HttpServer http;

  /** Starts to listen. All but the probes needs what {@code security} asks for. */
  public MetricsPort(
      Address address, Security security, String role, Metrics metrics, Vitals vitals) {
    PrometheusRegistry prometheus = new PrometheusRegistry();
    prometheus.register(new Exposition(metrics.registry()));
    Map<String, HttpHandler> guarded = new HashMap<>(PageFiles.byPath());
    guarded.put("/status.json", new PageData(role, metrics, vitals));
    guarded.put("/metrics", new MetricsHandler(prometheus));
    try {
      http = bind(address, security);
    } catch (IOException e) {
      throw address.cannotListen(e);
    }
    http.createContext("/", new Routes(guarded)).setAuthenticator(new Admittance(security));
    addProbe("/livez", vitals::whyDead);
    addProbe("/readyz", vitals::whyNotReady);
    http.setExecutor(threads);
    http.start();
    LOG.info(
        "Metrics on {}://{}/metrics",
        http instanceof HttpsServer ? "https" : "http",
        address.withPort(port()));
  }

  int port() {
    return http.getAddress().getPort();
  }

  private static HttpServer bind(Address address, Security security) throws IOException {
    Identity identity = security.identity();
    if (identity == null) {
      return HttpServer.create(address.resolve(), 0);
    }
    Trust trust = security.clientTrust();
    HttpsServer https = HttpsServer.create(address.resolve(), 0);
    https.setHttpsConfigurator(
        new HttpsConfigurator(context(identity, trust)) {
          @Override
          public void configure(HttpsParameters connection) {
            SSLParameters parameters = getSSLContext().getDefaultSSLParameters();
            parameters.setWantClientAuth(trust != null);
            connection.setSSLParameters(parameters);
          }
        });
    return https;
  }

  private static SSLContext context(Identity identity, @Nullable Trust trust) {
    try {
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(identity.managers(), trust == null ? null : trust.managers(), null);
      return context;
    } catch (GeneralSecurityException e) {
      throw new AssertionError("every JDK has TLS", e);
    }
  }

  /** Anyone may ask, so the reasons are fixed phrases. */
  private void addProbe(String path, Supplier<@Nullable String> problem) {
    HttpHandler probe =
        exchange -> {
          String reason = problem.get();
          Routes.sendLine(exchange, reason == null ? 200 : 503, reason == null ? "ok" : reason);
        };
    http.createContext(path, new Routes(Map.of(path, probe)));
  }

  @Override
  public void close() {
    http.stop(0);
    threads.shutdownNow();
  }
}

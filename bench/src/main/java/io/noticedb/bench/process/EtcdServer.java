package io.noticedb.bench.process;

import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;

/** One etcd member on loopback. It syncs every commit, as it does by default. */
public final class EtcdServer implements AutoCloseable {
  /** The most operations that one transaction may have. */
  public static final int BATCH_OPERATIONS = 1_000;

  private static final Duration PATIENCE = Duration.ofMinutes(3);
  private static final int HEALTH_TIMEOUT_MILLIS = 2_000;
  private static final long QUOTA_BYTES = 8L << 30;

  public final String endpoint;

  private final ProcessBuilder builder;
  private Child child;

  /** Returns once the server is ready. */
  public EtcdServer(Path directory) throws IOException, InterruptedException {
    List<Integer> ports = Loopback.freePorts(2);
    endpoint = url(ports.get(0));
    String peer = url(ports.get(1));
    builder =
        new ProcessBuilder(
            Programs.INSTALLED.etcd().toString(),
            "--name=bench",
            "--data-dir=" + directory,
            "--listen-client-urls=" + endpoint,
            "--advertise-client-urls=" + endpoint,
            "--listen-peer-urls=" + peer,
            "--initial-advertise-peer-urls=" + peer,
            "--initial-cluster=bench=" + peer,
            "--quota-backend-bytes=" + QUOTA_BYTES,
            "--max-txn-ops=" + BATCH_OPERATIONS,
            "--logger=zap",
            "--log-level=error");
    builder.environment().keySet().removeIf(name -> name.startsWith("ETCD_"));
    child = start();
  }

  /** Stops the server cleanly, and starts it again on the same files and ports. */
  public void restart() throws IOException, InterruptedException {
    close();
    child = start();
  }

  private Child start() throws IOException, InterruptedException {
    Child started = Child.logged("etcd", builder);
    started.awaitReady(this::isHealthy, PATIENCE);
    return started;
  }

  private boolean isHealthy() {
    try {
      HttpURLConnection health =
          (HttpURLConnection)
              URI.create(endpoint + "/health").toURL().openConnection(Proxy.NO_PROXY);
      health.setConnectTimeout(HEALTH_TIMEOUT_MILLIS);
      health.setReadTimeout(HEALTH_TIMEOUT_MILLIS);
      try {
        return health.getResponseCode() == HttpURLConnection.HTTP_OK;
      } finally {
        health.disconnect();
      }
    } catch (IOException notYet) {
      return false;
    }
  }

  private static String url(int port) {
    return "http://" + Loopback.HOST + ":" + port;
  }

  @Override
  public void close() {
    child.reportIfDead();
    child.close();
  }
}

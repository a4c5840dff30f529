package io.noticedb.bench.process;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** One etcd member on loopback. It syncs every commit, as it does by default. */
public final class EtcdServer implements AutoCloseable {
  /** The most operations that one transaction may have. */
  public static final int BATCH_OPERATIONS = 1_000;

  private static final Duration TIMEOUT = Duration.ofMinutes(3);
  private static final int REQUEST_TIMEOUT_MILLIS = 20_000;
  private static final long QUOTA_BYTES = 8L << 30;

  public final String endpoint;

  private final Path directory;
  private final String name;
  private final String peerUrl;
  private @Nullable ChildProcess child;

  /** Chooses the ports, and starts nothing. The member is named after its directory. */
  public EtcdServer(Path directory) throws IOException {
    List<String> addresses = Loopback.freeAddresses(2);
    this.directory = directory;
    name = String.valueOf(directory.getFileName());
    endpoint = "http://" + addresses.get(0);
    peerUrl = "http://" + addresses.get(1);
  }

  /**
   * Starts a member that takes snapshots often. A later start then replays little of the load, and
   * a member that joins gets a copy of the store instead of the whole log.
   */
  public void startForLoading() throws IOException, InterruptedException {
    start(List.of(this), "--snapshot-count=50");
  }

  /** Starts the only member of a cluster, and returns once it is ready. */
  public void startAlone() throws IOException, InterruptedException {
    start(List.of(this));
  }

  /** Adds this member to running ones, and returns once it has their data. */
  public void join(List<EtcdServer> running) throws IOException, InterruptedException {
    running.get(0).request("/v3/cluster/member/add", "{\"peerURLs\":[\"%s\"]}".formatted(peerUrl));
    List<EtcdServer> all = new ArrayList<>(running);
    all.add(this);
    start(all, "--initial-cluster-state=existing");
  }

  private void start(List<EtcdServer> members, String... flags)
      throws IOException, InterruptedException {
    ProcessBuilder builder =
        new ProcessBuilder(
            Programs.INSTALLED.etcd().toString(),
            "--name=" + name,
            "--data-dir=" + directory,
            "--listen-client-urls=" + endpoint,
            "--advertise-client-urls=" + endpoint,
            "--listen-peer-urls=" + peerUrl,
            "--initial-advertise-peer-urls=" + peerUrl,
            members.stream()
                .map(member -> member.name + "=" + member.peerUrl)
                .collect(Collectors.joining(",", "--initial-cluster=", "")),
            "--strict-reconfig-check=false", // Or each new member must wait five seconds.
            "--quota-backend-bytes=" + QUOTA_BYTES,
            "--max-txn-ops=" + BATCH_OPERATIONS,
            "--logger=zap",
            "--log-level=error");
    builder.command().addAll(List.of(flags));
    builder.environment().keySet().removeIf(variable -> variable.startsWith("ETCD_"));
    child = ChildProcess.logged("etcd", builder);
    child.awaitReady(this::isHealthy, TIMEOUT);
  }

  public long pid() {
    if (child == null) {
      throw new IllegalStateException("etcd is not running");
    }
    return child.pid();
  }

  public boolean leads() throws IOException {
    JsonObject status =
        JsonParser.parseString(request("/v3/maintenance/status", "{}")).getAsJsonObject();
    return status.getAsJsonObject("header").get("member_id").equals(status.get("leader"));
  }

  /** The check is a read through the log, so a healthy member has applied all before it. */
  private boolean isHealthy() {
    try {
      request("/health", null);
      return true;
    } catch (IOException notYet) {
      return false;
    }
  }

  /** Posts the body, or gets if there is none. */
  private String request(String path, @Nullable String body) throws IOException {
    HttpURLConnection http =
        (HttpURLConnection) URI.create(endpoint + path).toURL().openConnection(Proxy.NO_PROXY);
    http.setConnectTimeout(REQUEST_TIMEOUT_MILLIS);
    http.setReadTimeout(REQUEST_TIMEOUT_MILLIS);
    try {
      if (body != null) {
        http.setDoOutput(true);
        try (OutputStream out = http.getOutputStream()) {
          out.write(body.getBytes(UTF_8));
        }
      }
      try (InputStream in = http.getInputStream()) {
        return new String(in.readAllBytes(), UTF_8);
      }
    } finally {
      http.disconnect();
    }
  }

  /** Stops the server cleanly. It can start again on the same files and ports. */
  @Override
  public void close() {
    if (child != null) {
      child.reportIfDead();
      child.close();
      child = null;
    }
  }

  /** Sends SIGKILL, which spares the members of a cluster their wait to hand over the lead. */
  public void kill() {
    if (child != null) {
      child.reportIfDead();
      child.kill();
      child = null;
    }
  }
}

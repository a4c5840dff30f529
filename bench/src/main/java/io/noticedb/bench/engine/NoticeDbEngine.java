package io.noticedb.bench.engine;

import static java.util.Objects.requireNonNull;

import com.codahale.metrics.Counting;
import com.codahale.metrics.Gauge;
import com.codahale.metrics.Metric;
import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Store;
import io.noticedb.bench.process.NoticeDbServer;
import io.noticedb.bench.process.ServerProcess;
import io.noticedb.client.ClientOptions;
import io.noticedb.client.NoticeDbClient;
import io.noticedb.dc.DataEngine;
import io.noticedb.dc.DcOptions;
import io.noticedb.embedded.NoticeDb;
import io.noticedb.embedded.Options;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.tc.Sync;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.TcOptions;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * NoticeDB through its public API. All settings are the defaults, but for the sync mode and the
 * memory budget of the cold and split rows. All callers share one {@link Store}, and so one client.
 */
public final class NoticeDbEngine implements Engine {
  private static final Duration LONGEST_SETTLING = Duration.ofMinutes(5);

  public final Store store;

  private final Function<String, @Nullable Long> metrics;
  private final List<NoticeDbServer> servers;

  private final Runnable afterClose;

  private NoticeDbEngine(
      Store store,
      Function<String, @Nullable Long> metrics,
      List<NoticeDbServer> servers,
      Runnable afterClose) {
    this.afterClose = afterClose;
    this.store = store;
    this.metrics = metrics;
    this.servers = servers;
  }

  public static NoticeDbEngine embedded(Path directory, boolean sync) {
    return open(directory, Options.defaults(), sync);
  }

  static NoticeDbEngine embedded(Setup setup) {
    Options options =
        setup.setting() == Setting.COLD
            ? Options.defaults().withMemoryBytes(setup.cacheBytes())
            : Options.defaults();
    return open(setup.directory(), options, setup.setting().syncs());
  }

  private static NoticeDbEngine open(Path directory, Options options, boolean sync) {
    MetricRegistry registry = new MetricRegistry();
    Store store =
        NoticeDb.open(
            directory, options.withSync(sync ? Sync.ALWAYS : Sync.INTERVAL).withMetrics(registry));
    return inProcess(store, registry, () -> {});
  }

  /** Embedded, with a redo log whose syncs take at least this long. Its store is the TC itself. */
  public static NoticeDbEngine withSlowSync(Path directory, Duration syncTime) {
    MetricRegistry registry = new MetricRegistry();
    DataEngine dc =
        DataEngine.open(
            DiskDirectory.at(directory.resolve("dc")),
            DcOptions.defaults().inProcessOfTc(),
            registry,
            FailPoints.none());
    Directory slow = new SlowDirectory(DiskDirectory.at(directory.resolve("tc")), syncTime);
    var tc =
        TransactionComponent.open(
            slow, dc, TcOptions.defaults().withReadCache(false), registry, FailPoints.none());
    tc.awaitAttached(LONGEST_SETTLING);
    return inProcess(tc, registry, dc::close);
  }

  private static NoticeDbEngine inProcess(
      Store store, MetricRegistry registry, Runnable afterClose) {
    return new NoticeDbEngine(
        store, name -> valueOf(registry.getMetrics().get(name)), List.of(), afterClose);
  }

  static NoticeDbEngine served(Setup setup) throws IOException, InterruptedException {
    NoticeDbServer server =
        NoticeDbServer.serve(setup.replicaDirectories().get(0), setup.jvmFlags());
    return connect(server.address, ClientOptions.defaults(), List.of(server));
  }

  /** Starts a server with this heap and memory budget. Closing the engine sends it SIGKILL. */
  public static NoticeDbEngine served(Path data, long heapMebibytes, long memoryMebibytes)
      throws IOException, InterruptedException {
    NoticeDbServer server =
        NoticeDbServer.serve(
            data, List.of("-Xmx" + heapMebibytes + "m"), "--memory=" + memoryMebibytes + "MiB");
    return connect(
        server.address,
        ClientOptions.defaults().withTimeout(NoticeDbServer.TIMEOUT),
        List.of(server));
  }

  /**
   * The variant is the number of DCs. Without one there is one DC, and the TC's cache, which is
   * half of its budget, has a tenth of the data's size.
   */
  static NoticeDbEngine split(Setup setup) throws IOException, InterruptedException {
    List<NoticeDbServer> servers =
        setup.variant().isEmpty()
            ? NoticeDbServer.split(
                setup.directory(),
                1,
                setup.jvmFlags(),
                "--memory=" + 2 * Setting.COLD.cacheBytes(setup.records()))
            : NoticeDbServer.split(
                setup.directory(), Integer.parseInt(setup.variant()), setup.jvmFlags());
    return connect(servers.get(0).address, ClientOptions.defaults(), servers);
  }

  /** Uses a server that somebody else runs. */
  public static NoticeDbEngine connectedTo(String address) {
    return connect(address, ClientOptions.defaults(), List.of());
  }

  private static NoticeDbEngine connect(
      String address, ClientOptions options, List<NoticeDbServer> servers) {
    NoticeDbClient client = NoticeDbClient.connect(address, options);
    return new NoticeDbEngine(
        client,
        name -> client.status().metrics().get(name),
        servers,
        () -> servers.forEach(NoticeDbServer::close));
  }

  private static @Nullable Long valueOf(@Nullable Metric metric) {
    if (metric instanceof Gauge<?> gauge && gauge.getValue() instanceof Number number) {
      return number.longValue();
    }
    return metric instanceof Counting counter ? counter.getCount() : null;
  }

  /** The present value of one of the store's counters or gauges. */
  public long metric(String name) {
    return requireNonNull(metrics.apply(name), "the store has no metric named " + name);
  }

  @Override
  public EngineSession session() {
    return new NoticeDbSession(store);
  }

  @Override
  public EngineSession plainSession() {
    return new StubSession(servers.get(0).address);
  }

  @Override
  public void restart() throws IOException, InterruptedException {
    servers.get(0).restart();
  }

  @Override
  public void settle() throws IOException, InterruptedException {
    long last = metric("tc.version.last");
    awaitSettled(
        Duration.ofMillis(10),
        "the DC was still behind",
        () -> metric("tc.version.shipped") >= last && metric("tc.version-table.bytes") <= 0);
  }

  static void awaitSettled(Duration period, String failure, BooleanSupplier isSettled)
      throws IOException, InterruptedException {
    long begin = System.nanoTime();
    while (!isSettled.getAsBoolean()) {
      if (System.nanoTime() - begin > LONGEST_SETTLING.toNanos()) {
        throw new IOException(failure + " after " + LONGEST_SETTLING.toSeconds() + " s");
      }
      Thread.sleep(period.toMillis());
    }
  }

  @Override
  public List<ServerProcess> servers() {
    return servers.stream().map(server -> new ServerProcess(server.role, server.pid())).toList();
  }

  @Override
  public void close() {
    try {
      store.close();
    } finally {
      afterClose.run();
    }
  }
}

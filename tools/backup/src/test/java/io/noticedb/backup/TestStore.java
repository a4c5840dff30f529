package io.noticedb.backup;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.OutOfRangeException;
import io.noticedb.api.Scan;
import io.noticedb.dc.DataEngine;
import io.noticedb.dc.DcOptions;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.recovery.memory.MemoryDirectory;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.client.Connection;
import io.noticedb.rpc.client.Servers;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.ServerLimits;
import io.noticedb.server.grpc.StoreServer;
import io.noticedb.server.store.ReadBarrier;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.KeyLayout;
import io.noticedb.tc.base.RangeMap;
import io.noticedb.tc.base.TcOptions;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongConsumer;

/** A TC and a DC on a port, with a clock that the test can wind on. */
final class TestStore implements AutoCloseable {
  static final String FIRST_DC = KeyLayout.folderName(0);

  final AtomicLong skippedNanos = new AtomicLong();
  final TransactionComponent tc;

  private final DataEngine dc;
  private final Map<String, DataEngine> added = new ConcurrentHashMap<>();
  private final StoreServer server;

  TestStore(Directory tcDirectory, Directory dcDirectory, TcOptions options) {
    dc =
        DataEngine.open(
            dcDirectory,
            // Tests find records in the files, and fill the log with zeros.
            DcOptions.defaults()
                .withCompression(false)
                .withCheckpointEvery(1 << 20, Duration.ofMillis(10)),
            new MetricRegistry(),
            FailPoints.none());
    tc =
        TransactionComponent.open(
            tcDirectory,
            RangeMap.of(FIRST_DC),
            address ->
                address.equals(FIRST_DC) ? dc : added.computeIfAbsent(address, any -> emptyDc()),
            options.withCompression(false).withClock(() -> System.nanoTime() + skippedNanos.get()),
            new MetricRegistry(),
            FailPoints.none());
    server =
        new StoreServer(
            Endpoint.open(Address.parse("127.0.0.1:0")),
            tc,
            ReadBarrier.ALONE,
            ServerLimits.byDefault(),
            "serve",
            Map::of);
  }

  private static DataEngine emptyDc() {
    return DataEngine.open(
        new MemoryDirectory(),
        DcOptions.defaults().withCheckpointEvery(1 << 20, Duration.ofMillis(10)),
        new MetricRegistry(),
        FailPoints.none());
  }

  /** Any address but {@link #FIRST_DC} is that of a DC which starts empty. */
  void move(KeyRange keys, String address) {
    assertThat(tc.forLayout().changes().move(keys, address).await(Duration.ofMinutes(2))).isTrue();
  }

  static TestStore inMemory(TcOptions options) {
    return new TestStore(new MemoryDirectory(), new MemoryDirectory(), options);
  }

  static TestStore at(Path data) {
    return new TestStore(
        DiskDirectory.at(data.resolve("tc")),
        DiskDirectory.at(data.resolve("dc")),
        TcOptions.defaults());
  }

  Backup backUp(Path folder) {
    return backUp(folder, false, bytes -> {});
  }

  Backup backUp(Path folder, boolean full, LongConsumer progress) {
    return Download.run(Servers.of(server.address()), Credentials.NONE, folder, full, progress)
        .backup();
  }

  Address address() {
    return server.address();
  }

  long commit(CommitRequest request) {
    try (Connection connection = new Connection(server.address(), Credentials.NONE, 1024)) {
      return StoreGrpc.newBlockingStub(connection).commit(request).getVersion();
    }
  }

  /** With their versions and expiry times. */
  List<Entry> records() {
    return tc.scan(Scan.all()).toList();
  }

  /** Waits until the log no longer has the commits after a version. */
  void awaitHistoryGone(long version) {
    awaitHistoryGone(tc, version);
  }

  static void awaitHistoryGone(TransactionComponent tc, long version) {
    await()
        .atMost(Duration.ofMinutes(2))
        .untilAsserted(
            () -> {
              tc.put("filler".getBytes(UTF_8), new byte[64 << 10]);
              assertThatThrownBy(() -> tc.watch(KeyRange.all(), version).close())
                  .isInstanceOf(OutOfRangeException.class);
            });
  }

  @Override
  public void close() {
    try (dc;
        tc) {
      server.close();
    } finally {
      added.values().forEach(DataEngine::close);
    }
  }
}

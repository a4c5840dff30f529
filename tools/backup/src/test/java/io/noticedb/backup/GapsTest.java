package io.noticedb.backup;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Commit;
import io.noticedb.api.DataLossException;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.dc.DataEngine;
import io.noticedb.dc.DcOptions;
import io.noticedb.proto.security.Credentials;
import io.noticedb.proto.v1.BackupGrpc;
import io.noticedb.proto.v1.BackupRequest;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.recovery.memory.MemoryDirectory;
import io.noticedb.rpc.Address;
import io.noticedb.rpc.client.Connection;
import io.noticedb.rpc.client.Servers;
import io.noticedb.rpc.server.Endpoint;
import io.noticedb.rpc.server.ServerLimits;
import io.noticedb.server.grpc.LayoutClient;
import io.noticedb.server.grpc.StoreServer;
import io.noticedb.server.store.ReadBarrier;
import io.noticedb.spi.DataComponent;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.KeyLayout;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.base.TcStatus;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A backup goes on past keys that cannot be read, and never passes for whole. */
class GapsTest {
  private static final int KEYS = 300;
  private static final TcOptions NO_HISTORY =
      TcOptions.defaults().withSegmentBytes(64 << 10).withWatchHistory(Duration.ZERO, 0);

  @TempDir Path backups;
  @TempDir Path stores;
  private int restores;

  @Test
  void damagedPagesAreLeftOutAndNamedByTheBackupItsIncrementsAndTheirRestores() throws IOException {
    Path data = stores.resolve("damaged");
    List<Entry> records;
    try (TestStore store = TestStore.at(data)) {
      load(store.tc);
      records = store.records();
    }
    Path log = data.resolve("dc/0000000000000000.log");
    String pages = Files.readString(log, ISO_8859_1);
    Files.writeString(log, pages.replace("<0>", "<?>").replace("<150>", "<???>"), ISO_8859_1);

    try (TestStore store = TestStore.at(data)) {
      Backup full = store.backUp(backups);
      assertThat(full.gaps()).hasSize(2);
      assertThat(full.gaps().get(0).contains(key(0))).isTrue();
      assertThat(full.gaps().get(1).contains(key(150))).isTrue();
      List<Entry> others =
          records.stream()
              .filter(entry -> full.gaps().stream().noneMatch(gap -> gap.contains(entry.key())))
              .toList();
      assertThat(restore(full.gaps())).isEqualTo(others).hasSizeGreaterThan(KEYS / 2);

      store.tc.put("later", "v");
      Backup increment = store.backUp(backups);
      assertThat(increment.kind()).isEqualTo(Backup.Kind.COMMITS);
      assertThat(increment.gaps()).isEqualTo(full.gaps());
      assertThat(restore(full.gaps())).hasSize(others.size() + 1);

      try (Connection connection = new Connection(store.address(), Credentials.NONE, 4 << 20)) {
        var parts = BackupGrpc.newBlockingStub(connection).read(BackupRequest.getDefaultInstance());
        assertThatThrownBy(() -> parts.forEachRemaining(part -> {}))
            .as("a caller who knows nothing of gaps")
            .hasMessageContaining("DATA_LOSS");
      }
    }
  }

  /** The fixture is a full backup of a store whose only page was damaged, and an increment. */
  @Test
  void aBackupOfFormat2KeepsItsGap() throws IOException {
    try (Stream<Path> files = Files.list(Path.of("src/test/resources/formats/2"))) {
      for (Path file : files.toList()) {
        Files.copy(file, backups.resolve(file.getFileName()));
      }
    }

    assertThat(restore(List.of(KeyRange.all())))
        .extracting(entry -> entry.keyText() + "=" + entry.valueText())
        .containsExactly("later=v");
  }

  @Test
  void aBackupWithGapsDoesNotHideAWholeOneOfTheSameVersion() throws IOException {
    Path data = stores.resolve("damaged");
    List<Entry> records;
    try (TestStore store = TestStore.at(data)) {
      load(store.tc);
      records = store.records();
      store.backUp(backups);
    }
    Path log = data.resolve("dc/0000000000000000.log");
    Files.writeString(log, Files.readString(log, ISO_8859_1).replace("<0>", "<?>"), ISO_8859_1);
    try (TestStore store = TestStore.at(data)) {
      assertThat(store.backUp(backups, true, bytes -> {}).gaps()).isNotEmpty();
    }

    assertThat(restore(List.of())).isEqualTo(records);
  }

  @Test
  void aBackupWithGapsLeavesTheLogThatTheirRebuildNeeds() throws IOException {
    Path data = stores.resolve("damaged");
    Supplier<TestStore> start =
        () ->
            new TestStore(
                DiskDirectory.at(data.resolve("tc")),
                DiskDirectory.at(data.resolve("dc")),
                NO_HISTORY.withWatchHistory(Duration.ZERO, 1 << 30));
    try (TestStore store = start.get()) {
      load(store.tc);
      store.backUp(backups);
      for (int i = 0; i < 4; i++) {
        store.tc.put(key(KEYS), new byte[64 << 10]);
      }
    }
    Path log = data.resolve("dc/0000000000000000.log");
    Files.writeString(log, Files.readString(log, ISO_8859_1).replace("<0>", "<?>"), ISO_8859_1);
    List<KeyRange> gaps;
    try (TestStore store = start.get()) {
      gaps = store.backUp(backups, true, bytes -> {}).gaps();
      assertThat(gaps).isNotEmpty();
    }

    try (TestStore store = start.get();
        Upload whole = Upload.of(backups, gaps)) {
      assertThatThrownBy(() -> store.tc.get(key(0))).isInstanceOf(DataLossException.class);
      new LayoutClient(Servers.of(store.address()), Credentials.NONE)
          .rebuild(null, whole, bytes -> {});
      assertThat(store.tc.get(key(0))).isNotNull();
    }
  }

  @Test
  void aLostDcIsAGapUntilItReturns() {
    KeyLayout layout = KeyLayout.splitAt(List.of(key(100)));
    MemoryDirectory lost = new MemoryDirectory();
    AtomicReference<DataEngine> first = new AtomicReference<>(engine(lost));
    DataComponent address = handshake -> first.get().attach(handshake);
    try (DataEngine second = engine(new MemoryDirectory());
        TransactionComponent tc =
            TransactionComponent.open(
                new MemoryDirectory(),
                layout,
                List.of(address, second),
                NO_HISTORY,
                new MetricRegistry(),
                FailPoints.none());
        StoreServer server =
            new StoreServer(
                Endpoint.open(Address.parse("127.0.0.1:0")),
                tc,
                ReadBarrier.ALONE,
                ServerLimits.byDefault(),
                "tc",
                Map::of)) {
      load(tc);
      List<Entry> records = tc.scan(Scan.all()).toList();
      first.getAndSet(engine(new MemoryDirectory())).close();
      await()
          .atMost(Duration.ofMinutes(2))
          .until(() -> tc.status().dcState() == TcStatus.DcState.REFUSED);

      Backup partial = backUp(server);
      assertThat(restore(List.of(layout.range(0)))).isEqualTo(records.subList(100, KEYS));

      first.getAndSet(engine(lost)).close();
      TestStore.awaitHistoryGone(tc, partial.version());
      assertThat(backUp(server).kind()).isEqualTo(Backup.Kind.FULL);
      assertThat(restore(List.of())).isEqualTo(tc.scan(Scan.all()).toList());
    } finally {
      first.get().close();
    }
  }

  @Test
  void neighboursMergeAndTheLastRangeCoversThoseThatDoNotFit() {
    Gaps gaps = new Gaps();
    gaps.add(KeyRange.of(key(0), key(1)));
    for (int i = 1; i < 1000; i += 2) {
      gaps.add(KeyRange.of(key(i), key(i + 1)));
    }

    assertThat(gaps.toList())
        .hasSize(Gaps.MOST_RANGES)
        .startsWith(KeyRange.of(key(0), key(2)), KeyRange.of(key(3), key(4)))
        .endsWith(KeyRange.of(key(2 * Gaps.MOST_RANGES - 1), key(1000)));
  }

  private Backup backUp(StoreServer server) {
    return Download.run(Servers.of(server.address()), Credentials.NONE, backups, false, bytes -> {})
        .backup();
  }

  private List<Entry> restore(List<KeyRange> expectedGaps) {
    Path data = stores.resolve("restored" + restores++);
    assertThat(Restore.run(backups, data, KeyLayout.WHOLE, null, Instant.now(), bytes -> {}).gaps())
        .isEqualTo(expectedGaps);
    try (TestStore store = TestStore.at(data)) {
      return store.records();
    }
  }

  private static DataEngine engine(MemoryDirectory directory) {
    DcOptions options = DcOptions.defaults().withCheckpointEvery(1 << 20, Duration.ofMillis(10));
    return DataEngine.open(directory, options, new MetricRegistry(), FailPoints.none());
  }

  private static void load(TransactionComponent tc) {
    Commit commit = Commit.of();
    for (int i = 0; i < KEYS; i++) {
      commit.put(key(i), ("<" + i + ">" + ".".repeat(300)).getBytes(UTF_8));
    }
    tc.commit(commit);
  }

  private static byte[] key(int index) {
    return "k%04d".formatted(index).getBytes(UTF_8);
  }
}

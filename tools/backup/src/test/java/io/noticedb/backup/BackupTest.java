package io.noticedb.backup;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.codahale.metrics.MetricRegistry;
import com.google.protobuf.ByteString;
import io.noticedb.api.Commit;
import io.noticedb.api.CommitUnknownException;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Limits;
import io.noticedb.api.Mutation;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.proto.Mutations;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.recovery.memory.MemoryDirectory;
import io.noticedb.tc.Sync;
import io.noticedb.tc.TransactionComponent;
import io.noticedb.tc.base.KeyLayout;
import io.noticedb.tc.base.TcOptions;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import java.util.UUID;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a restored store holds. */
class BackupTest {
  private static final int KEYS = 3000;
  private static final TcOptions NO_HISTORY =
      TcOptions.defaults().withSegmentBytes(64 << 10).withWatchHistory(Duration.ZERO, 0);

  private static final KeyLayout THREE = KeyLayout.splitAt(List.of(key(3), key(KEYS / 2)));

  private final Random random = new Random(7);
  private int restores;

  @TempDir Path backups;
  @TempDir Path stores;

  @Test
  void aBackupThatOutlastsSnapshotsAndHistoryIsOfOneVersionAndSoIsItsIncrement() {
    try (TestStore store = TestStore.inMemory(NO_HISTORY)) {
      for (Backup.Kind kind : List.of(Backup.Kind.FULL, Backup.Kind.CHANGED_RECORDS)) {
        for (int i = 0; i < KEYS; i += kind == Backup.Kind.FULL ? 1 : 2) {
          store.tc.put(key(i), value(4000)); // Many times what the transport holds.
        }
        long before = store.tc.status().lastVersion();
        store.awaitHistoryGone(before);
        Map<Long, List<Entry>> states = new HashMap<>();
        NavigableMap<byte[], Entry> state = new TreeMap<>(Keys.ORDER);
        store.records().forEach(entry -> state.put(entry.key(), entry));
        long start = store.tc.status().lastVersion();

        Backup backup =
            store.backUp(
                backups,
                false,
                bytes -> {
                  store.skippedNanos.addAndGet(Duration.ofMinutes(1).toNanos());
                  for (int i = 0; i < 10; i++) {
                    states.put(change(store, state), List.copyOf(state.values()));
                  }
                  awaitCheckpoint(store);
                });

        assertThat(backup.kind()).isEqualTo(kind);
        assertThat(backup.version()).isGreaterThan(start + 20);
        assertThat(restored(null)).isEqualTo(states.get(backup.version()));
        store.awaitHistoryGone(backup.version());
      }
    }
  }

  @Test
  @Tag("slow")
  void aBackupGoesOnWhileItsKeysMoveAndTheirDcLeaves() {
    try (TestStore store = TestStore.inMemory(NO_HISTORY)) {
      IntStream.range(0, KEYS).forEach(i -> store.tc.put(key(i), value(4000)));
      NavigableMap<byte[], Entry> state = new TreeMap<>(Keys.ORDER);
      store.records().forEach(entry -> state.put(entry.key(), entry));
      Map<Long, List<Entry>> states =
          new HashMap<>(Map.of(store.tc.status().lastVersion(), store.records()));
      Deque<Runnable> moves =
          new ArrayDeque<>(
              List.of(
                  () -> store.move(KeyRange.from(key(KEYS - 200)), "second"),
                  () -> store.move(KeyRange.all(), "second")));

      Backup backup =
          store.backUp(
              backups,
              false,
              bytes -> {
                states.put(change(store, state), List.copyOf(state.values()));
                Optional.ofNullable(moves.poll()).ifPresent(Runnable::run);
              });

      assertThat(moves).isEmpty();
      assertThat(restored(null)).isEqualTo(states.get(backup.version()));
      store.backUp(backups);
      assertThat(restored(null)).isEqualTo(List.copyOf(state.values()));
    }
  }

  @Test
  void anIncrementOfCommitsRestoresToEachOfThem() {
    try (TestStore store = TestStore.inMemory(TcOptions.defaults().withSync(Sync.INTERVAL))) {
      assertThat(store.backUp(backups).version()).isZero();
      Map<Long, List<Entry>> states = new TreeMap<>(Map.of(0L, List.of()));
      for (int i = 1; i <= 8; i++) {
        Commit commit = Commit.of(new Mutation.DeleteRange(KeyRange.of(key(i - 3), key(i - 1))));
        long version =
            store.tc.commit(
                commit.put(key(i), value(Limits.MAX_VALUE_BYTES / i)).put(key(i - 2), value(0)));
        states.put(version, store.records());
        if (i % 4 == 0) {
          assertThat(store.backUp(backups).kind()).isEqualTo(Backup.Kind.COMMITS);
        }
      }

      assertThat(store.backUp(backups).number()).as("nothing new").isEqualTo(3);
      states.forEach((version, records) -> assertThat(restored(version)).isEqualTo(records));
      assertThatThrownBy(() -> restored(9L)).hasMessageEndingWith("choose from 0 to 8");
    }
  }

  @Test
  void anIncrementLeavesOutTheValuesThatHaveNotChanged() throws IOException {
    try (TestStore store = TestStore.inMemory(NO_HISTORY)) {
      IntStream.range(0, 1000).forEach(i -> store.tc.put(key(i), value(1000)));
      long first = store.backUp(backups).version();
      store.tc.delete(key(0));
      store.tc.delete(key(999));
      store.awaitHistoryGone(first);
      long second = store.backUp(backups).version();

      assertThat(Files.size(backups.resolve(Backup.fileName(2)))).isLessThan(100_000);
      assertThat(restored(null)).isEqualTo(store.records());
      assertThatThrownBy(() -> restored(first + 1))
          .hasMessageEndingWith("choose from %s, %s", first, second);
    }
  }

  @Test
  void aRestoredStoreIsAnotherWhoseVersionsFollowAllOfTheOldOnes() {
    long lost;
    try (TestStore old = TestStore.inMemory(TcOptions.defaults())) {
      old.tc.put("k", "old");
      old.backUp(backups);
      lost = old.tc.put("k", "lost");
    }
    Path data = stores.resolve("new");
    long first =
        Restore.run(backups, data, KeyLayout.WHOLE, null, Instant.now(), bytes -> {})
            .firstVersion();

    for (int run = 1; run <= 2; run++) {
      try (TestStore store = TestStore.at(data)) {
        assertThat(store.tc.put("run", "" + run)).isGreaterThan(first).isGreaterThan(lost);
        assertThat(store.tc.get("k")).isEqualTo("old");
        assertThatThrownBy(() -> store.tc.watch(KeyRange.all(), lost))
            .hasMessageContaining("restored");
        assertThatThrownBy(() -> store.tc.forServer().recall(List.of(), lost, Duration.ZERO))
            .isInstanceOf(CommitUnknownException.class);
        store.tc.watch(KeyRange.all(), first).close();
        assertThatThrownBy(() -> store.backUp(backups)).hasMessageContaining("new directory");
        assertThat(store.backUp(stores.resolve("own")).number()).isEqualTo(run);
      }
    }
  }

  @Test
  void aCommitThatIsRepeatedAcrossARestoreDoesNotApplyAgain() {
    CommitRequest.Builder add =
        CommitRequest.newBuilder()
            .setCommitId(ByteString.copyFromUtf8("once"))
            .addMutations(Mutations.encode(new Mutation.Add(key(0), 1)));
    try (TestStore old = TestStore.inMemory(TcOptions.defaults())) {
      old.commit(add.setAttempt(1).build());
      old.backUp(backups);
    }
    Instant now = Instant.now();
    Restore.run(backups, stores, KeyLayout.WHOLE, null, now, bytes -> {});

    try (TestStore store =
        new TestStore(
            DiskDirectory.at(stores.resolve("tc")),
            DiskDirectory.at(stores.resolve("dc")),
            TcOptions.defaults().withWallClock(now::toEpochMilli))) {
      store.tc.awaitAttached(Duration.ofMinutes(2));
      assertThatThrownBy(() -> store.commit(add.setAttempt(2).build()))
          .hasMessageContainingAll("UNKNOWN", "restored");
      assertThat(store.records()).extracting(Entry::valueText).containsExactly("1");

      add.setCommitId(ByteString.copyFromUtf8("new"));
      assertThat(store.commit(add.setAttempt(1).build()))
          .isEqualTo(store.commit(add.setAttempt(2).build()));
    }
  }

  @Test
  void aStoreThatWasPutBackFromACopyAddsNoIncrementToItsLostFuture() {
    MemoryDirectory tc = new MemoryDirectory();
    MemoryDirectory dc = new MemoryDirectory();
    try (TestStore store = new TestStore(tc, dc, TcOptions.defaults())) {
      store.tc.put("shared", "1");
    }
    try (TestStore copy = new TestStore(tc.afterKill(), dc.afterKill(), TcOptions.defaults());
        TestStore store = new TestStore(tc, dc, TcOptions.defaults())) {
      store.tc.put("lost", "1");
      store.backUp(backups);
      copy.tc.put("kept", "1");
      copy.backUp(stores.resolve("at the same version"));
      copy.tc.put("later", "1");

      assertThatThrownBy(() -> copy.backUp(backups)).hasMessageContaining("put back from a copy");
    }
  }

  @Test
  void versionsLeapAheadEvenIfTheClockIsBehind() {
    long restoredBefore = Restore.firstVersion(5, Instant.parse("2030-01-01T00:00:00Z"));

    assertThat(restoredBefore).isLessThan(1L << 53);
    assertThat(Restore.firstVersion(restoredBefore + 5, Instant.EPOCH))
        .isGreaterThan(restoredBefore + 1_000_000_000);
  }

  /** Commits one random change, and makes it in the model too. */
  private long change(TestStore store, NavigableMap<byte[], Entry> state) {
    int at = random.nextInt(KEYS);
    int kind = random.nextInt(10);
    if (kind < 2) {
      byte[] end = key(at + 1 + kind * random.nextInt(20));
      state.subMap(key(at), end).clear();
      return kind == 0
          ? store.tc.delete(key(at))
          : store.tc.commit(Commit.of(new Mutation.DeleteRange(KeyRange.of(key(at), end))));
    }
    Duration timeToLive = Duration.ofDays(kind == 2 ? 365 : 0);
    long version = store.tc.commit(Commit.of(new Mutation.Put(key(at), value(4000), timeToLive)));
    state.put(key(at), store.tc.getEntry(key(at)));
    return version;
  }

  /** After this, only the backup keeps the log from being truncated. */
  private static void awaitCheckpoint(TestStore store) {
    long version = store.tc.status().lastVersion();
    if (version % 100 < 10) {
      await()
          .atMost(Duration.ofMinutes(2))
          .until(() -> store.tc.status().checkpointVersion() >= version);
    }
  }

  /** Into one DC and into three, in turn. */
  private List<Entry> restored(Long version) {
    Path data = stores.resolve(UUID.randomUUID().toString());
    KeyLayout layout = restores++ % 2 == 0 ? KeyLayout.WHOLE : THREE;
    Restore.run(backups, data, layout, version, Instant.now(), bytes -> {});
    try (var dcs = new Restore.NewDcs(data, layout.size());
        Store store =
            TransactionComponent.open(
                DiskDirectory.at(data.resolve("tc")),
                layout,
                dcs.engines,
                TcOptions.defaults(),
                new MetricRegistry(),
                FailPoints.none())) {
      return store.scan(Scan.all()).toList();
    }
  }

  private static byte[] key(int number) {
    return ByteBuffer.allocate(Integer.BYTES).putInt(number + 10).array();
  }

  private byte[] value(int length) {
    byte[] value = new byte[length];
    random.nextBytes(value);
    return value;
  }
}

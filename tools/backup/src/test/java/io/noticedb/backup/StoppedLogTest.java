package io.noticedb.backup;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.noticedb.api.Commit;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Mutation;
import io.noticedb.api.OutOfRangeException;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.memory.MemoryDirectory;
import io.noticedb.tc.base.KeyLayout;
import io.noticedb.tc.base.TcOptions;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Backups from the redo log of a store that has lost its DC. */
class StoppedLogTest {
  /** Watchers get no history, so only a backup keeps old commits. */
  private static final TcOptions OPTIONS =
      TcOptions.defaults().withSegmentBytes(64 << 10).withWatchHistory(Duration.ZERO, 2 << 20);

  private final MemoryDirectory log = new MemoryDirectory();
  private final MemoryDirectory pages = new MemoryDirectory();

  @TempDir Path backups;
  @TempDir Path restored;

  @Test
  void theLogKeepsEveryCommitSinceTheLastBackupAcrossRestarts() {
    try (TestStore store = open()) {
      store.awaitHistoryGone(fill(store, "early", 2));
      store.backUp(backups);
      fill(store, "late", 12);
    }
    List<Entry> records;
    try (TestStore store = open()) {
      Commit large = Commit.of(new Mutation.DeleteRange(KeyRange.prefix("late1")));
      for (int i = 0; i < 8; i++) {
        large.write(new Mutation.Put(bytes("late1" + i), new byte[50_000], Duration.ofDays(1)));
      }
      store.tc.commit(large);
      store.tc.delete("early0");
      records = store.records();
    }

    assertThat(salvage(log).backup().kind()).isEqualTo(Backup.Kind.COMMITS);
    assertThat(salvage(log).bytes()).as("a repeat").isZero();
    assertThat(restore()).isEqualTo(records);
  }

  @Test
  void aLogThatReachesBackToTheFirstCommitNeedsNoBackup() {
    List<Entry> records;
    try (TestStore store = open()) {
      store.tc.put("k", "v");
      records = store.records();
    }

    assertThat(salvage(log).backup().kind()).isEqualTo(Backup.Kind.FULL);
    assertThat(restore()).isEqualTo(records);
  }

  @Test
  void theLogLetsGoOnceItOutgrowsTheHistoryAndTheBackupSaysSo() {
    try (TestStore store = open()) {
      store.tc.put("k", "v");
      store.awaitHistoryGone(store.backUp(backups).version());
    }

    assertThatThrownBy(() -> salvage(log))
        .isInstanceOf(OutOfRangeException.class)
        .hasMessageContaining("has only the commits after");
  }

  @Test
  void anOldCopyOrAnotherStoreAddsNothing() {
    Directory oldCopy;
    try (TestStore store = open()) {
      store.tc.put("k", "1");
      oldCopy = log.afterKill();
      store.tc.put("k", "2");
      store.backUp(backups);
    }
    Directory other = new MemoryDirectory();
    new TestStore(other, new MemoryDirectory(), OPTIONS).close();

    assertThatThrownBy(() -> salvage(oldCopy)).hasMessageContaining("an old copy");
    assertThatThrownBy(() -> salvage(other)).hasMessageContaining("another store");
  }

  @Test
  void aStoreThatRunsAgainGoesOnWithAFullBackup() {
    try (TestStore store = open()) {
      store.backUp(backups);
      store.tc.put("k", "1");
    }
    salvage(log);

    try (TestStore store = open()) {
      store.tc.put("k", "2");
      assertThatThrownBy(() -> store.backUp(backups)).hasMessageContaining("--full");
      store.backUp(backups, true, bytes -> {});
      assertThat(restore()).isEqualTo(store.records());
    }
  }

  private TestStore open() {
    return new TestStore(log, pages, OPTIONS);
  }

  private Download.Result salvage(Directory tc) {
    return Download.fromLog(tc, backups, bytes -> {});
  }

  private List<Entry> restore() {
    Restore.run(backups, restored, KeyLayout.WHOLE, null, Instant.now(), bytes -> {});
    try (TestStore store = TestStore.at(restored)) {
      return store.records();
    }
  }

  /** Writes a segment for each key, and returns the first version. */
  private static long fill(TestStore store, String prefix, int keys) {
    long first = store.tc.put(prefix, "");
    for (int i = 0; i < keys; i++) {
      store.tc.put(bytes(prefix + i), new byte[60_000]);
    }
    return first;
  }

  private static byte[] bytes(String text) {
    return text.getBytes(UTF_8);
  }
}

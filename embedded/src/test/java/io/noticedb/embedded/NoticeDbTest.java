package io.noticedb.embedded;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.recovery.file.DiskDirectory;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.tc.Sync;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class NoticeDbTest {
  private static final byte[] KEY = "key".getBytes(UTF_8);
  private static final byte[] VALUE = "value".getBytes(UTF_8);

  @TempDir Path scratch;
  private Path data;

  @BeforeEach
  void nameTheStore() {
    data = scratch.resolve("data");
  }

  @Test
  void anInterruptedThreadKeepsItsFlagAndHarmsNobody() throws InterruptedException {
    AtomicInteger commits = new AtomicInteger();
    AtomicInteger flagsKept = new AtomicInteger();
    try (Store store = NoticeDb.open(data)) {
      Thread victim =
          new Thread(
              () -> {
                for (int i = 0; i < 200; i++) {
                  Thread.currentThread().interrupt();
                  store.put(new byte[] {(byte) i}, VALUE);
                  commits.incrementAndGet();
                  flagsKept.addAndGet(Thread.interrupted() ? 1 : 0);
                }
              });
      victim.start();
      while (victim.isAlive()) {
        victim.interrupt();
        store.put(KEY, VALUE);
      }
      victim.join();
      store.put(KEY, VALUE);
    }

    assertThat(commits).hasValue(200);
    assertThat(flagsKept).hasValue(200);
    try (Store store = NoticeDb.open(data)) {
      assertThat(store.scan(Scan.all()).toList()).hasSize(201);
    }
  }

  @Test
  void anInterruptedThreadCanCloseTheStore() {
    Store store = NoticeDb.open(data);
    store.put(KEY, VALUE);
    Thread.currentThread().interrupt();
    store.close();

    assertThat(Thread.interrupted()).isTrue();
    assertHoldsTheRecord();
  }

  @Test
  void aSecondOpenIsRefusedAndTheFirstKeepsItsLock() throws IOException {
    Path alias = Files.createSymbolicLink(scratch.resolve("alias"), data);
    try (Store first = NoticeDb.open(data)) {
      assertFails(Reason.DIRECTORY_LOCKED, () -> NoticeDb.open(data));
      assertFails(Reason.DIRECTORY_LOCKED, () -> NoticeDb.open(alias));
      first.put(KEY, VALUE);
    }
    assertHoldsTheRecord();
  }

  @Test
  void everyCallAfterCloseSaysClosed() {
    Store store = NoticeDb.open(data);
    store.put(KEY, VALUE);
    Transaction open = store.begin();
    open.delete(KEY);
    Cursor cursor = store.scan(Scan.all());
    store.close();
    store.close();

    List<Runnable> calls =
        List.of(
            store::begin,
            store::beginReadOnly,
            () -> store.get(KEY),
            () -> store.scan(Scan.all()),
            () -> store.put(KEY, VALUE),
            () -> store.delete(KEY),
            () -> open.get(KEY),
            open::commit,
            cursor::next);
    calls.forEach(call -> assertFails(Reason.CLOSED, call));
    open.close();
    cursor.close();
    assertHoldsTheRecord();
  }

  @ParameterizedTest
  @ValueSource(strings = {"tc", "dc"})
  void aCloseThatFailsHalfwayReleasesTheDirectory(String half) throws IOException {
    Store store = NoticeDb.open(data);
    store.put(KEY, VALUE);
    Path obstacle = Files.createDirectory(data.resolve(half).resolve("log-mark.new"));

    assertFails(Reason.STORAGE_FAILED, store::close);
    store.close();
    assertFails(Reason.CLOSED, () -> store.get(KEY));
    Files.delete(obstacle);
    assertHoldsTheRecord();
  }

  @ParameterizedTest
  @CsvSource({"tc, false", "tc, true", "dc, false", "dc, true"})
  void aLostHalfIsRefusedUntilItIsPutBack(String half, boolean emptied) throws IOException {
    createStore(data);
    Path aside = Files.move(data.resolve(half), scratch.resolve("aside"));
    if (emptied) {
      Files.createDirectory(data.resolve(half));
    }
    List<Path> before = tree();

    assertFails(Reason.COMPONENT_MISMATCH, () -> NoticeDb.open(data));
    assertThat(tree()).isEqualTo(before);
    Files.deleteIfExists(data.resolve(half));
    Files.move(aside, data.resolve(half));
    assertHoldsTheRecord();
  }

  @ParameterizedTest
  @ValueSource(strings = {"tc", "dc"})
  void aHalfOfAnotherStoreIsRefused(String half) throws IOException {
    Path other = scratch.resolve("other");
    createStore(data);
    createStore(other);
    Path aside = Files.move(data.resolve(half), scratch.resolve("aside"));
    Files.move(other.resolve(half), data.resolve(half));

    assertFails(Reason.COMPONENT_MISMATCH, () -> NoticeDb.open(data));
    Files.move(data.resolve(half), other.resolve(half));
    Files.move(aside, data.resolve(half));
    assertHoldsTheRecord();
  }

  @ParameterizedTest
  @ValueSource(strings = {"notes.txt", "tc/notes.txt", "dc/notes.txt", "tc"})
  void aDirectoryWithOtherContentIsRefusedUntouched(String file) throws IOException {
    Files.createDirectories(data.resolve(file).getParent());
    Files.writeString(data.resolve(file), "mine");
    List<Path> before = tree();

    assertFails(Reason.DIRECTORY_FOREIGN, () -> NoticeDb.open(data));
    assertThat(tree()).isEqualTo(before);
  }

  @Test
  void aCreationThatWasCutShortIsFinished() {
    DataDirectory.claim(DiskDirectory.at(data.resolve("dc")), Component.DC).close();
    createStore(data);
    assertHoldsTheRecord();
  }

  @Test
  void optionsReachTheComponentsAndServeAgainAfterAClose() {
    MetricRegistry registry = new MetricRegistry();
    Options options =
        Options.defaults().withSync(Sync.INTERVAL).withMaxTransactionBytes(8).withMetrics(registry);
    for (int run = 1; run <= 2; run++) {
      try (Store store = NoticeDb.open(data, options)) {
        assertThat(store.put(KEY, VALUE)).isGreaterThanOrEqualTo(run);
        assertFails(Reason.TRANSACTION_TOO_LARGE, () -> store.put(VALUE, VALUE));
        assertThat(registry.getNames())
            .contains("tc.version.last")
            .anyMatch(name -> name.startsWith("dc."));
      }
    }
    assertThat(registry.counter("tc.commits").getCount()).isEqualTo(2);
  }

  private static void createStore(Path directory) {
    try (Store store = NoticeDb.open(directory)) {
      store.put(KEY, VALUE);
    }
  }

  private void assertHoldsTheRecord() {
    try (Store store = NoticeDb.open(data)) {
      assertThat(store.scan(Scan.all()).toList()).containsExactly(new Entry(KEY, VALUE, 1));
    }
  }

  private List<Path> tree() throws IOException {
    try (Stream<Path> paths = Files.walk(data)) {
      return paths.sorted().toList();
    }
  }

  private static void assertFails(Reason reason, Runnable call) {
    assertThatThrownBy(call::run).extracting("reason").isEqualTo(reason);
  }
}

package io.noticedb.tc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Cursor;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.dc.Write;
import io.noticedb.recovery.Directory;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.MemoryDirectory;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;

/** A TC on a directory in memory, in front of a {@link FakeDc}. */
final class Rig implements AutoCloseable {
  static final Duration PATIENT = Duration.ofSeconds(20);
  static final Duration HASTY = Duration.ofMillis(30);

  /** Small segments, since a directory in memory copies a file at each sync. */
  static final TcOptions OPTIONS =
      TcOptions.defaults()
          .withSegmentBytes(16 << 10)
          .withWatchHistory(Duration.ZERO, 0)
          .withReadCache(false)
          .withTimeout(PATIENT);

  FakeDc dc = new FakeDc();
  MemoryDirectory directory = new MemoryDirectory();
  FailPoints failPoints = FailPoints.none();
  final MetricRegistry metrics = new MetricRegistry();
  TransactionComponent tc;

  /** Runs before each sync of a file, and may throw {@link UncheckedIOException}. */
  volatile Runnable beforeSync = () -> {};

  static byte[] bytes(String text) {
    return text.getBytes(UTF_8);
  }

  static String text(byte[] bytes) {
    return bytes == null ? null : new String(bytes, UTF_8);
  }

  static List<Write> put(String key, String value) {
    return List.of(new Write(bytes(key), bytes(value), 0));
  }

  static List<String> keysOf(Cursor cursor) {
    return cursor.toList().stream().map(entry -> text(entry.key())).toList();
  }

  static void eventually(Callable<Boolean> condition) {
    org.awaitility.Awaitility.await()
        .pollInSameThread()
        .pollInterval(Duration.ofMillis(2))
        .atMost(PATIENT)
        .until(condition);
  }

  static void assertFails(Reason reason, Runnable call) {
    assertThatThrownBy(call::run)
        .isInstanceOfSatisfying(
            NoticeDbException.class, e -> assertThat(e.reason()).isEqualTo(reason));
  }

  static void assertFails(Reason reason, CompletableFuture<Long> commit) {
    Throwable failure = commit.handle((version, e) -> e).join();
    assertThat(failure)
        .isInstanceOfSatisfying(
            NoticeDbException.class, e -> assertThat(e.reason()).isEqualTo(reason));
  }

  /** Opens a TC without waiting for its handshake. */
  TransactionComponent start(TcOptions options) {
    Directory watched = new WatchedDirectory(directory, () -> beforeSync.run());
    tc = TransactionComponent.open(watched, dc, options, metrics, failPoints);
    return tc;
  }

  TransactionComponent open(TcOptions options) {
    start(options).awaitAttached(PATIENT);
    return tc;
  }

  /** Cuts the power to both components. The next TC opens on what was synced. */
  void cutPower() {
    dc.down = true;
    MemoryDirectory left = directory.afterPowerCut();
    replaceDirectory(left);
  }

  /** Kills both components. The next TC opens on all that was written. */
  void kill() {
    dc.down = true;
    replaceDirectory(directory.afterKill());
  }

  long set(String key, String value) {
    return tc.put(bytes(key), bytes(value));
  }

  String get(String key) {
    return text(tc.get(bytes(key)));
  }

  /** Waits until every commit has gone to the DC and left the version table. */
  void awaitShipped() {
    eventually(() -> tc.status().shippedVersion() == tc.status().lastVersion());
  }

  long count(String metric) {
    return metrics.getCounters().get(metric).getCount();
  }

  @Override
  public void close() {
    if (tc != null) {
      tc.close();
    }
  }

  private void replaceDirectory(MemoryDirectory left) {
    tc.close();
    directory = left;
    dc.crash();
    dc.down = false;
  }
}

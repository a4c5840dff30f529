package io.noticedb.tc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Changes;
import io.noticedb.api.Commit;
import io.noticedb.api.Cursor;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Mutation;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.Watch;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.memory.MemoryDirectory;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.TcOptions;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/** A TC on a directory in memory, in front of a {@link FakeDc}. */
public final class Rig implements AutoCloseable {
  public static final Duration PATIENT = Duration.ofSeconds(20);
  public static final Duration HASTY = Duration.ofMillis(30);

  /** Small segments, since a directory in memory copies a file at each sync. */
  public static final TcOptions OPTIONS =
      TcOptions.defaults()
          .withSegmentBytes(16 << 10)
          .withWatchHistory(Duration.ZERO, 0)
          .withCompression(false) // Tests fill the log with zeros.
          .withReadCache(false)
          .withTimeout(PATIENT);

  /** The clocks of {@link #stepped}, which only the test moves. */
  final AtomicLong nanos = new AtomicLong();

  final AtomicLong wallMillis = new AtomicLong(1_000_000_000);

  public FakeDc dc = new FakeDc();
  public MemoryDirectory directory = new MemoryDirectory();
  FailPoints failPoints = FailPoints.none();
  final MetricRegistry metrics = new MetricRegistry();
  public TransactionComponent tc;

  /** Runs before each sync of a file, and may throw {@link UncheckedIOException}. */
  volatile Runnable beforeSync = () -> {};

  public static byte[] bytes(String text) {
    return text.getBytes(UTF_8);
  }

  public static String text(byte[] bytes) {
    return bytes == null ? null : new String(bytes, UTF_8);
  }

  static Mutation put(String key, String value) {
    return new Mutation.Put(bytes(key), bytes(value));
  }

  static Mutation put(String key, String value, long ttlMillis) {
    return new Mutation.Put(bytes(key), bytes(value), Duration.ofMillis(ttlMillis));
  }

  static Mutation add(String key, long delta) {
    return new Mutation.Add(bytes(key), delta);
  }

  static Mutation deleteRange(String start, String end) {
    return new Mutation.DeleteRange(KeyRange.of(bytes(start), bytes(end)));
  }

  public static List<String> keysOf(Cursor cursor) {
    return cursor.toList().stream().map(entry -> text(entry.key())).toList();
  }

  public static void eventually(Callable<Boolean> condition) {
    org.awaitility.Awaitility.await()
        .pollInSameThread()
        .pollInterval(Duration.ofMillis(2))
        .atMost(PATIENT)
        .until(condition);
  }

  /** The next delivery that is no progress mark. */
  static Changes nextCommit(Watch watch) {
    Changes next = watch.poll(Duration.ofSeconds(30));
    return next.isProgressMark() ? nextCommit(watch) : next;
  }

  /** Runs each caller on a thread of its own, and returns their results. */
  static <T> List<T> inParallel(int callers, IntFunction<T> caller) {
    List<CompletableFuture<T>> calls =
        IntStream.range(0, callers)
            .mapToObj(
                i ->
                    CompletableFuture.supplyAsync(
                        () -> caller.apply(i), call -> new Thread(call).start()))
            .toList();
    return calls.stream().map(CompletableFuture::join).toList();
  }

  public static void assertFails(Reason reason, Runnable call) {
    assertThatThrownBy(call::run)
        .isInstanceOfSatisfying(
            NoticeDbException.class, e -> assertThat(e.reason()).isEqualTo(reason));
  }

  public static void assertFails(Reason reason, CompletableFuture<Long> commit) {
    Throwable failure = commit.handle((version, e) -> e).join();
    assertThat(failure)
        .isInstanceOfSatisfying(
            NoticeDbException.class, e -> assertThat(e.reason()).isEqualTo(reason));
  }

  /** Opens a TC without waiting for its handshake. */
  public TransactionComponent start(TcOptions options) {
    Directory watched = new WatchedDirectory(directory, () -> beforeSync.run());
    tc = TransactionComponent.open(watched, dc, options, metrics, failPoints);
    return tc;
  }

  public TransactionComponent open(TcOptions options) {
    start(options).awaitAttached(PATIENT);
    return tc;
  }

  /** Opens an attached TC that has no threads and runs by this rig's clocks. */
  TransactionComponent stepped(TcOptions options) {
    start(options.withoutBackground().withClock(nanos::get).withWallClock(wallMillis::get));
    ship();
    return tc;
  }

  /** Takes shipping steps, at least one, until the DC is attached. */
  void ship() {
    tc.step(BackgroundTask.SHIP);
    if (!tc.forServer().isAttached()) {
      eventually(
          () -> {
            tc.step(BackgroundTask.SHIP);
            return tc.forServer().isAttached();
          });
    }
  }

  /** Lets time pass on both clocks. */
  void pass(long millis) {
    nanos.addAndGet(TimeUnit.MILLISECONDS.toNanos(millis));
    wallMillis.addAndGet(millis);
  }

  long commit(Mutation... mutations) {
    return tc.commit(Commit.of(mutations));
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

  public long set(String key, String value) {
    return tc.put(bytes(key), bytes(value));
  }

  public CompletableFuture<Long> setAsync(String key, String value, Duration timeout) {
    return tc.forServer()
        .commitAsync(List.of(put(key, value)), List.of(), CommitNames.NONE, timeout);
  }

  public String get(String key) {
    return text(tc.get(bytes(key)));
  }

  /** Waits until every commit has gone to the DC and left the version table. */
  public void awaitShipped() {
    eventually(
        () ->
            tc.status().shippedVersion() == tc.status().lastVersion()
                && tc.status().versionTableBytes() == 0);
  }

  public long count(String metric) {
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

package io.noticedb.embedded;

import static java.util.Objects.requireNonNull;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.dc.DcOptions;
import io.noticedb.recovery.FailPoints;
import io.noticedb.tc.Sync;
import io.noticedb.tc.base.TcOptions;
import java.time.Duration;
import java.util.OptionalLong;
import java.util.function.Supplier;

/** The settings of an embedded store. Immutable; start from {@link #defaults}. */
public final class Options {
  private static final long LEAST_MEMORY_BYTES = 1 << 20;

  /** For the program, the reads under way, and the collector. */
  private static final long SET_ASIDE_BYTES = 64 << 20;

  /** Lets the largest record through, however small the heap. */
  private static final long LEAST_UNCOMMITTED_BYTES = 10 << 20;

  /** The TC gets one part in this many. It holds only commits on their way to the DC. */
  private static final int TC_SHARE = 4;

  private final long memoryBytes;
  private final OptionalLong uncommittedBytes;
  private final TcOptions tc;
  private final Supplier<MetricRegistry> metrics;
  private final FailPoints failPoints;

  private Options(
      long memoryBytes,
      OptionalLong uncommittedBytes,
      TcOptions tc,
      Supplier<MetricRegistry> metrics,
      FailPoints failPoints) {
    this.memoryBytes = memoryBytes;
    this.uncommittedBytes = uncommittedBytes;
    this.tc = tc;
    this.metrics = metrics;
    this.failPoints = failPoints;
  }

  public static Options defaults() {
    return new Options(
        Runtime.getRuntime().maxMemory() / 2,
        OptionalLong.empty(),
        TcOptions.defaults().withReadCache(false),
        MetricRegistry::new,
        FailPoints.none());
  }

  /** The budget of all caches and tables, at least 1 MiB. By default half of the heap. */
  public Options withMemoryBytes(long bytes) {
    if (bytes < LEAST_MEMORY_BYTES) {
      throw new IllegalArgumentException(
          "the memory budget must be at least 1 MiB, not " + bytes + " bytes");
    }
    return new Options(bytes, uncommittedBytes, tc, metrics, failPoints);
  }

  /** When the redo log is forced to disk. By default {@link Sync#ALWAYS}. */
  public Options withSync(Sync sync) {
    requireNonNull(sync, "sync is null");
    return with(tc.withSync(sync));
  }

  /** Whether pages and the redo log are compressed as they are written. On by default. */
  public Options withCompression(boolean enabled) {
    return with(tc.withCompression(enabled));
  }

  /** See {@link TcOptions#withMaxTransactionBytes}. */
  public Options withMaxTransactionBytes(long bytes) {
    return with(tc.withMaxTransactionBytes(bytes));
  }

  /**
   * See {@link TcOptions#withUncommittedBytes}. By default half of the heap that is left after the
   * memory budget and 64 MiB, and at least 10 MiB.
   */
  public Options withUncommittedBytes(long bytes) {
    return new Options(
        memoryBytes, OptionalLong.of(bytes), tc.withUncommittedBytes(bytes), metrics, failPoints);
  }

  /** See {@link TcOptions#withMaxReadSetBytes}. */
  public Options withMaxReadSetBytes(long bytes) {
    return with(tc.withMaxReadSetBytes(bytes));
  }

  /** See {@link TcOptions#withMaxTransactionAge}. */
  public Options withMaxTransactionAge(Duration age) {
    requireNonNull(age, "age is null");
    return with(tc.withMaxTransactionAge(age));
  }

  /** See {@link TcOptions#withMaxTransactionIdle}. */
  public Options withMaxTransactionIdle(Duration idle) {
    requireNonNull(idle, "idle is null");
    return with(tc.withMaxTransactionIdle(idle));
  }

  /** See {@link TcOptions#withMaxOpenTransactions}. */
  public Options withMaxOpenTransactions(int count) {
    return with(tc.withMaxOpenTransactions(count));
  }

  /** See {@link TcOptions#withHistory}. */
  public Options withHistory(Duration time) {
    requireNonNull(time, "time is null");
    return with(tc.withHistory(time));
  }

  /** See {@link TcOptions#withHistoryBytes}. */
  public Options withHistoryBytes(long bytes) {
    return with(tc.withHistoryBytes(bytes));
  }

  /** See {@link TcOptions#withWatchHistory}. */
  public Options withWatchHistory(Duration time, long bytes) {
    requireNonNull(time, "time is null");
    return with(tc.withWatchHistory(time, bytes));
  }

  /** See {@link TcOptions#withMaxWatches}. */
  public Options withMaxWatches(int count) {
    return with(tc.withMaxWatches(count));
  }

  /** See {@link TcOptions#withTimeout}. */
  public Options withTimeout(Duration timeout) {
    requireNonNull(timeout, "timeout is null");
    return with(tc.withTimeout(timeout));
  }

  /** Where the store reports its metrics. One registry serves one open store at a time. */
  public Options withMetrics(MetricRegistry registry) {
    requireNonNull(registry, "registry is null");
    return new Options(memoryBytes, uncommittedBytes, tc, () -> registry, failPoints);
  }

  /** Sets up a fault drill. By default there is none. */
  public Options withFailPoints(FailPoints points) {
    return new Options(
        memoryBytes, uncommittedBytes, tc, metrics, requireNonNull(points, "points is null"));
  }

  /** For a server that joins the store to a group. See {@link TcOptions#asReplica}. */
  public Options asReplica() {
    return with(tc.asReplica());
  }

  TcOptions forTc() {
    long spareBytes = Runtime.getRuntime().maxMemory() - memoryBytes - SET_ASIDE_BYTES;
    // The other half is for the last large commit, which is held until the DC has it.
    long shareBytes = Math.max(spareBytes / 2, LEAST_UNCOMMITTED_BYTES);
    return tc.withMemoryBytes(memoryBytes / TC_SHARE)
        .withUncommittedBytes(uncommittedBytes.orElse(shareBytes));
  }

  DcOptions forDc() {
    return DcOptions.defaults()
        .withMemoryBytes(memoryBytes - memoryBytes / TC_SHARE)
        .withCompression(tc.compression())
        .inProcessOfTc();
  }

  MetricRegistry metrics() {
    return metrics.get();
  }

  FailPoints failPoints() {
    return failPoints;
  }

  private Options with(TcOptions changed) {
    return new Options(memoryBytes, uncommittedBytes, changed, metrics, failPoints);
  }
}

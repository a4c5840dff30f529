package io.noticedb.tc.base;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.Limits;
import io.noticedb.tc.Sync;
import java.time.Duration;
import java.util.function.Consumer;
import java.util.function.LongSupplier;

/** The settings of a TC. Immutable; start from {@link #defaults}. */
public final class TcOptions {
  /** Keeps the largest commit, with its tags and lengths, within one log frame. */
  private static final long LARGEST_TRANSACTION_BYTES = 256 << 20;

  private static final int MOST_OPEN_TRANSACTIONS = 1 << 20;

  private final Values values;

  private TcOptions(Values values) {
    this.values = values;
  }

  public static TcOptions defaults() {
    return new TcOptions(new Values());
  }

  /** The budget of the version table and the read cache. By default a quarter of the heap. */
  public TcOptions withMemoryBytes(long bytes) {
    return with(copy -> copy.memoryBytes = inRange("the memory budget", bytes, Long.MAX_VALUE));
  }

  /** By default {@link Sync#ALWAYS}. */
  public TcOptions withSync(Sync sync) {
    return with(copy -> copy.sync = requireNonNull(sync));
  }

  /** Whether large batches of commits are compressed in the redo log. On by default. */
  public TcOptions withCompression(boolean enabled) {
    return with(copy -> copy.compression = enabled);
  }

  /** Whether half of the budget caches the DC's records. On by default; of use for a remote DC. */
  public TcOptions withReadCache(boolean enabled) {
    return with(copy -> copy.readCache = enabled);
  }

  /** The keys and values that one transaction may write: 64 MiB by default, 256 MiB at most. */
  public TcOptions withMaxTransactionBytes(long bytes) {
    long checked = inRange("the transaction limit", bytes, LARGEST_TRANSACTION_BYTES);
    return with(copy -> copy.maxTransactionBytes = checked);
  }

  /**
   * The memory that open transactions may hold together, outside the budget, until their commits
   * are decided. A write counts for twice its size plus 160 bytes.
   */
  public TcOptions withUncommittedBytes(long bytes) {
    long checked = inRange("the allowance for uncommitted work", bytes, Long.MAX_VALUE / 2);
    return with(copy -> copy.uncommittedBytes = checked);
  }

  /** The size past which a transaction's record of its reads gets coarser. 4 MiB by default. */
  public TcOptions withMaxReadSetBytes(long bytes) {
    return with(
        copy -> copy.maxReadSetBytes = inRange("the read set limit", bytes, Long.MAX_VALUE));
  }

  /**
   * How far back a watch can start: {@code time} or {@code bytes} of the redo log, whichever is
   * less. Ten minutes and 1 GiB by default. Either may be zero.
   */
  public TcOptions withWatchHistory(Duration time, long bytes) {
    if (time.isNegative() || bytes < 0) {
      throw new IllegalArgumentException("the watch history must not be negative");
    }
    return with(
        copy -> {
          copy.watchHistory = time;
          copy.watchHistoryBytes = bytes;
        });
  }

  /**
   * How far back a transaction can begin. By default zero: only open snapshots are provided for.
   */
  public TcOptions withHistory(Duration time) {
    if (time.isNegative()) {
      throw new IllegalArgumentException("the history must not be negative");
    }
    return with(copy -> copy.history = time);
  }

  /**
   * The disk that this history may take in each DC, beyond which it is shorter. 8 GiB by default.
   */
  public TcOptions withHistoryBytes(long bytes) {
    return with(copy -> copy.historyBytes = inRange("the history size", bytes, Long.MAX_VALUE));
  }

  /** How many watches may be open. 10,000 by default. */
  public TcOptions withMaxWatches(int count) {
    return with(
        copy -> copy.maxWatches = (int) inRange("the watch limit", count, Integer.MAX_VALUE));
  }

  /** How long a transaction that may write can stay open. Ten minutes by default. */
  public TcOptions withMaxTransactionAge(Duration age) {
    return with(copy -> copy.maxTransactionAge = positive("the transaction age limit", age));
  }

  /** How long an open transaction may go unused. One minute by default. */
  public TcOptions withMaxTransactionIdle(Duration idle) {
    return with(copy -> copy.maxTransactionIdle = positive("the transaction idle limit", idle));
  }

  /** How many transactions and scans may be open at once. 10,000 by default. */
  public TcOptions withMaxOpenTransactions(int count) {
    inRange("the limit on open transactions", count, MOST_OPEN_TRANSACTIONS);
    return with(copy -> copy.maxOpenTransactions = count);
  }

  /** How long a call that names no time-out waits for the DC or for memory. 10 s by default. */
  public TcOptions withTimeout(Duration timeout) {
    return with(copy -> copy.timeout = positive("the time-out", timeout));
  }

  /**
   * The monotonic clock that ages transactions, throttles writers, and carries the store's time on
   * while the wall clock is behind. By default {@link System#nanoTime}.
   */
  public TcOptions withClock(LongSupplier nanos) {
    return with(copy -> copy.clock = requireNonNull(nanos));
  }

  /**
   * The wall clock that the store's time follows, in milliseconds since 1970. It serves only to
   * expire keys and to date commits. By default {@link System#currentTimeMillis}.
   */
  public TcOptions withWallClock(LongSupplier millis) {
    return with(copy -> copy.wallClock = requireNonNull(millis));
  }

  /** The size of a file of the redo log. 8 MiB by default. */
  public TcOptions withSegmentBytes(long bytes) {
    return with(copy -> copy.segmentBytes = inRange("the segment size", bytes, Integer.MAX_VALUE));
  }

  /**
   * For simulation: the TC starts no threads, and {@link io.noticedb.tc.TransactionComponent#step}
   * does their work. A read that needs an absent DC then fails at once. A commit that is held back
   * waits for steps, so the thread that takes them should commit asynchronously.
   */
  public TcOptions withoutBackground() {
    return with(copy -> copy.background = false);
  }

  /** Makes the TC a {@link io.noticedb.tc.Replica}, which serves only while it leads. */
  public TcOptions asReplica() {
    return with(copy -> copy.replica = true);
  }

  public boolean isReplica() {
    return values.replica;
  }

  public long memoryBytes() {
    return values.memoryBytes;
  }

  public Sync sync() {
    return values.sync;
  }

  public boolean compression() {
    return values.compression;
  }

  public boolean readCache() {
    return values.readCache;
  }

  public long maxTransactionBytes() {
    return values.maxTransactionBytes;
  }

  public long maxReadSetBytes() {
    return values.maxReadSetBytes;
  }

  public Duration maxTransactionAge() {
    return values.maxTransactionAge;
  }

  public Duration maxTransactionIdle() {
    return values.maxTransactionIdle;
  }

  public int maxOpenTransactions() {
    return values.maxOpenTransactions;
  }

  public Duration timeout() {
    return values.timeout;
  }

  public LongSupplier clock() {
    return values.clock;
  }

  public LongSupplier wallClock() {
    return values.wallClock;
  }

  public boolean background() {
    return values.background;
  }

  public Duration history() {
    return values.history;
  }

  public boolean keepsHistory() {
    return !values.history.isZero();
  }

  public long historyBytes() {
    return values.historyBytes;
  }

  public Duration watchHistory() {
    return values.watchHistory;
  }

  public long watchHistoryBytes() {
    return values.watchHistoryBytes;
  }

  public int maxWatches() {
    return values.maxWatches;
  }

  public long segmentBytes() {
    return values.segmentBytes;
  }

  public long readCacheBytes() {
    return values.readCache ? values.memoryBytes / 2 : 0;
  }

  public long versionTableBytes() {
    return values.memoryBytes - readCacheBytes();
  }

  public long uncommittedBytes() {
    return values.uncommittedBytes;
  }

  private TcOptions with(Consumer<Values> change) {
    Values copy = values.clone();
    change.accept(copy);
    return new TcOptions(copy);
  }

  private static long inRange(String what, long value, long most) {
    if (value < 1) {
      throw new IllegalArgumentException(what + " must be positive, not " + value);
    }
    if (value > most) {
      throw new IllegalArgumentException(what + " must be at most " + most + ", not " + value);
    }
    return value;
  }

  private static Duration positive(String what, Duration value) {
    if (value.isNegative() || value.isZero()) {
      throw new IllegalArgumentException(what + " must be positive, not " + value);
    }
    return value;
  }

  /** Changed only before the options that hold it exist. */
  private static final class Values implements Cloneable {
    long memoryBytes = Runtime.getRuntime().maxMemory() / 4;
    Sync sync = Sync.ALWAYS;
    boolean compression = true;
    boolean readCache = true;
    long maxTransactionBytes = Limits.DEFAULT_TRANSACTION_BYTES;
    long uncommittedBytes = Runtime.getRuntime().maxMemory() / 3;
    long maxReadSetBytes = 4 << 20;
    Duration maxTransactionAge = Duration.ofMinutes(10);
    Duration maxTransactionIdle = Duration.ofMinutes(1);
    int maxOpenTransactions = 10_000;
    Duration timeout = Duration.ofSeconds(10);
    LongSupplier clock = System::nanoTime;
    LongSupplier wallClock = System::currentTimeMillis;
    long segmentBytes = 8 << 20;
    Duration history = Duration.ZERO;
    long historyBytes = 8L << 30;
    Duration watchHistory = Duration.ofMinutes(10);
    long watchHistoryBytes = 1L << 30;
    int maxWatches = 10_000;
    boolean background = true;
    boolean replica;

    @Override
    public Values clone() {
      try {
        return (Values) super.clone();
      } catch (CloneNotSupportedException e) {
        throw new AssertionError(e);
      }
    }
  }
}

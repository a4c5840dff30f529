package io.noticedb.dc;

import com.codahale.metrics.Counter;
import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.NoticeDbException;
import io.noticedb.concurrent.WriteThrottle;
import io.noticedb.dc.store.PageStore;
import io.noticedb.dc.tree.BwTree;
import io.noticedb.dc.tree.Pages;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.spi.Problem;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Decides when to checkpoint, clean, sweep the history and merge idle pages, and slows writers when
 * that work falls behind. Any thread may call; the work itself runs under this object's lock.
 */
final class Housekeeping {
  private static final Duration LONGEST_THROTTLE = Duration.ofSeconds(3);

  /** A store is idle after this part of a checkpoint interval without writes. */
  private static final int IDLE_DIVISOR = 6;

  private static final long UNSAVED_BYTES_PER_PAGE = 3 << 10;
  private static final int MOST_SPACINGS = 4;

  private final PageStore store;
  private final Pages pages;
  private final Applied applied;
  private final DcOptions options;
  private final SpaceLimits limits;
  private final Checkpointer checkpointer;
  private final Cleaner cleaner;
  final HistoryRetention retention;
  private final Counter writerPauses;
  private final WriteThrottle throttle;
  private final AtomicInteger waiters = new AtomicInteger();

  private volatile long checkpointedBytes;
  private long checkpointedAtNanos = System.nanoTime();
  private boolean tidy;
  private long tidiedPosition;
  private long seenBytes;
  private long writtenAtNanos = System.nanoTime();
  private long seenReads;
  private long readAtNanos = System.nanoTime();
  private long shrunkAtBytes;

  /** Why the last checkpoint failed, or null if it did not. */
  private volatile @Nullable String failure;

  Housekeeping(
      DataDirectory dataDir,
      PageStore store,
      BwTree tree,
      Applied applied,
      DcOptions options,
      MetricRegistry metrics,
      FailPoints failPoints) {
    this.store = store;
    this.pages = tree.pages();
    this.applied = applied;
    this.options = options;
    this.limits = new SpaceLimits(dataDir, options);
    this.cleaner = new Cleaner(store, pages, limits, metrics);
    this.retention = new HistoryRetention(store, tree, limits, options);
    this.checkpointer =
        new Checkpointer(
            store, pages, limits, cleaner, metrics.counter("dc.checkpoints"), failPoints);
    this.writerPauses = metrics.counter("dc.cleaner.writer-pauses");
    this.throttle =
        new WriteThrottle(
            () -> isLogTooLarge() && !limits.isDiskShort(), LONGEST_THROTTLE, System::nanoTime);
    limits.update(new SegmentUsage(store, pages, page -> {}));
  }

  /** Does the most pressing piece of work. False if there is none, or no disk space for it. */
  synchronized boolean step() {
    try {
      return doMostPressing();
    } catch (NoticeDbException e) {
      Failures.rethrowUnlessDiskFull(e);
      return false;
    } finally {
      seenReads = store.readCount();
    }
  }

  /** Any thread may call, even during a step. */
  void resizeReserve() {
    limits.resizeReserve(store, applied.bytes() - checkpointedBytes);
  }

  private boolean doMostPressing() {
    store.checkWritable();
    limits.idle = isIdle();
    limits.quiet = haveReadsStopped() && limits.idle;
    boolean swept = retention.step();
    tidy &= !swept;
    long unsavedBytes = applied.bytes() - checkpointedBytes;
    boolean intervalOver =
        System.nanoTime() - checkpointedAtNanos >= options.checkpointInterval().toNanos();
    // Each checkpoint writes the whole mapping table, so a large store takes them less often.
    long spacingBytes =
        Math.max(
            limits.isTight()
                ? Math.min(options.segmentBytes(), options.checkpointBytes())
                : options.checkpointBytes(),
            store.checkpointBytes());
    long dueBytes = Math.max(spacingBytes, flushSpacingBytes());
    if (unsavedBytes >= dueBytes
        || failure != null
        || ((intervalOver || limits.isDiskShort()) && hasUnsavedCommits())) {
      long startBytes = applied.bytes();
      takeCheckpoint(() -> applied.bytes() - startBytes >= dueBytes || isPressed());
    } else if (cleaner.cleanIfDue()
        || (!limits.isTight() && store.tendDictionaries())
        || checkpointer.replayBytes() >= 4 * spacingBytes) {
      checkpointer.copyTable();
    } else if (pages.isMemoryFull() && applied.bytes() > shrunkAtBytes) {
      shrinkTree();
    } else if (limits.idle && !tidy) {
      tidyIdleTree();
    } else {
      return swept;
    }
    return true;
  }

  /**
   * A checkpoint also writes to every page that has a change, however small. Where pages are many,
   * it waits until each is likely to have gathered several, at the price of a longer redo.
   */
  private long flushSpacingBytes() {
    return limits.isTight()
        ? 0
        : Math.min(
            UNSAVED_BYTES_PER_PAGE * pages.idLimit(), MOST_SPACINGS * options.checkpointBytes());
  }

  /** Whether writes have stopped, and a checkpoint has made what garbage they will leave. */
  private boolean isIdle() {
    if (applied.bytes() != seenBytes) {
      seenBytes = applied.bytes();
      writtenAtNanos = System.nanoTime();
    }
    return !hasUnsavedCommits() && isLongAgo(writtenAtNanos);
  }

  /** Only the reads between steps count, which are those of callers. */
  private boolean haveReadsStopped() {
    if (store.readCount() != seenReads) {
      readAtNanos = System.nanoTime();
      return false;
    }
    return isLongAgo(readAtNanos);
  }

  private boolean isLongAgo(long nanos) {
    return System.nanoTime() - nanos >= options.checkpointInterval().toNanos() / IDLE_DIVISOR;
  }

  private boolean isPressed() {
    return waiters.get() > 0 || limits.isTight() || !options.background();
  }

  /** Has every checkpoint go at full speed from now on, for a close. */
  void hurry() {
    waiters.incrementAndGet();
  }

  /** Takes a checkpoint for a caller that waits, so it and the one under way go at full speed. */
  void checkpoint() {
    waiters.incrementAndGet();
    try {
      takeCheckpoint(this::isPressed);
    } finally {
      waiters.decrementAndGet();
    }
  }

  private synchronized void takeCheckpoint(BooleanSupplier isUrgent) {
    long bytes = applied.bytes();
    try {
      checkpointer.checkpoint(applied.version(), isUrgent);
    } catch (RuntimeException | Error e) {
      failure = e instanceof NoticeDbException ? e.getMessage() : e.toString();
      throw e;
    }
    failure = null;
    checkpointedBytes = bytes;
    checkpointedAtNanos = System.nanoTime();
    tidy = false;
  }

  /**
   * Takes a checkpoint unless recovery would have nothing to replay and the TC nothing to redo. If
   * the disk has no room for one, the TC keeps its log.
   */
  synchronized void checkpointIfChanged() {
    Failures.unlessDiskFull(
        () -> {
          if (hasUnsavedCommits() || store.force() > store.checkpoint().replayStart()) {
            checkpoint();
          }
        });
  }

  private boolean hasUnsavedCommits() {
    return applied.version() > store.checkpoint().version();
  }

  /** Blind deletes free no stub until their leaves are read and merged, and puts wait for that. */
  private void shrinkTree() {
    long bytes = applied.bytes();
    for (int id = 0; id < pages.idLimit(); id++) {
      store.checkRoom(0);
      pages.flush(id);
      pages.tidy(id);
    }
    shrunkAtBytes = bytes;
  }

  private void tidyIdleTree() {
    long position = store.writtenBytes();
    boolean changed = false;
    for (int id = 0; id < pages.idLimit(); id++) {
      store.checkRoom(0);
      pages.applyDeletes(id, tidiedPosition);
      changed |= pages.tidy(id);
    }
    tidiedPosition = position;
    tidy = !changed;
    limits.update(new SegmentUsage(store, pages, page -> {}));
  }

  /** Each batch is throttled for a bounded time, which starts here. */
  void beginBatch() {
    throttle.renew();
  }

  /**
   * Holds up a batch while the log is above its ceiling. Refuses it once a full disk has left a
   * quarter of the budget waiting in log buffers.
   */
  void throttle() {
    store.checkRoom(options.memoryBytes() / 4);
    if (isLogTooLarge()) {
      writerPauses.inc();
      if (options.background()) {
        throttle.await();
      } else {
        step();
      }
    }
  }

  private boolean isLogTooLarge() {
    return store.sizeBytes() > limits.ceilingBytes();
  }

  /** What is wrong now. Takes no lock, and reads no storage. */
  List<Problem> problems() {
    List<Problem> problems = new ArrayList<>(pages.damaged(Problem.MAX_DAMAGED_PAGES));
    String cause = failure;
    if (cause != null) {
      problems.add(
          new Problem(
              Problem.Kind.CHECKPOINTS_STOPPED,
              "the DC's checkpoints have stopped, so the TC's log grows: " + cause));
    }
    if (pages.isMemoryFull()) {
      problems.add(
          new Problem(
              Problem.Kind.MEMORY_FULL,
              "the DC's index and page bounds, which must stay in memory, have outgrown its budget of %s bytes; delete some keys, or restart it with more memory"
                  .formatted(options.memoryBytes())));
    }
    return problems;
  }

  long liveBytes() {
    return limits.liveBytes();
  }
}

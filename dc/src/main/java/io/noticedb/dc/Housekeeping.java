package io.noticedb.dc;

import com.codahale.metrics.Counter;
import com.codahale.metrics.MetricRegistry;
import io.noticedb.dc.store.PageStore;
import io.noticedb.dc.tree.Pages;
import io.noticedb.recovery.FailPoints;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;

/**
 * Decides when to checkpoint, clean and tidy, and slows writers when that work falls behind. Any
 * thread may call; the work itself runs under this object's lock.
 */
final class Housekeeping {
  private static final Duration LONGEST_BRAKE = Duration.ofSeconds(3);
  private static final long BRAKE_NANOS = 1_000_000;

  private final PageStore store;
  private final Pages pages;
  private final Applied applied;
  private final DcOptions options;
  private final SpaceLimits limits;
  private final Checkpointer checkpointer;
  private final Cleaner cleaner;
  private final Counter brakes;

  private long checkpointedBytes;
  private long checkpointedAtNanos = System.nanoTime();
  private boolean tidy;

  Housekeeping(
      PageStore store,
      Pages pages,
      Applied applied,
      DcOptions options,
      MetricRegistry metrics,
      FailPoints failPoints) {
    this.store = store;
    this.pages = pages;
    this.applied = applied;
    this.options = options;
    this.limits = new SpaceLimits(options.segmentBytes());
    this.cleaner = new Cleaner(store, pages, limits, metrics);
    this.checkpointer = new Checkpointer(store, pages, limits, cleaner, metrics, failPoints);
    this.brakes = metrics.counter("dc.cleaner.writer-pauses");
    limits.update(Survey.of(store, pages, page -> {}));
  }

  /** Does the most pressing piece of work. False if there is none. */
  synchronized boolean step() {
    store.checkWritable();
    long unsavedBytes = applied.bytes() - checkpointedBytes;
    boolean intervalOver =
        System.nanoTime() - checkpointedAtNanos >= options.checkpointInterval().toNanos();
    // Each checkpoint writes the whole mapping table, so a large store takes them less often.
    long spacingBytes = Math.max(options.checkpointBytes(), store.checkpointBytes());
    if (unsavedBytes >= spacingBytes || (intervalOver && hasUnsavedCommits())) {
      checkpoint();
    } else if (cleaner.cleanIfDue() || checkpointer.replayBytes() >= 4 * spacingBytes) {
      checkpointer.copyTable();
    } else if (intervalOver && !tidy) {
      tidyIdleTree();
    } else {
      return false;
    }
    return true;
  }

  synchronized void checkpoint() {
    long bytes = applied.bytes();
    checkpointer.checkpoint(applied.version());
    checkpointedBytes = bytes;
    checkpointedAtNanos = System.nanoTime();
    tidy = false;
  }

  /** Takes a checkpoint unless recovery would have nothing to replay and the TC nothing to redo. */
  synchronized void checkpointIfChanged() {
    if (hasUnsavedCommits() || store.force() > store.checkpoint().replayStart()) {
      checkpoint();
    }
  }

  private boolean hasUnsavedCommits() {
    return applied.version() > store.checkpoint().version();
  }

  private void tidyIdleTree() {
    boolean changed = false;
    for (int id = 0; id < pages.idLimit(); id++) {
      changed |= pages.tidy(id);
    }
    tidy = !changed;
    limits.update(Survey.of(store, pages, page -> {}));
  }

  /** Holds up a batch that began at {@code beginNanos} while the log is above its ceiling. */
  void brake(long beginNanos) {
    if (store.sizeBytes() <= limits.ceilingBytes()) {
      return;
    }
    brakes.inc();
    if (!options.background()) {
      step();
      return;
    }
    while (store.sizeBytes() > limits.ceilingBytes()
        && System.nanoTime() - beginNanos < LONGEST_BRAKE.toNanos()) {
      LockSupport.parkNanos(BRAKE_NANOS);
    }
  }

  long liveBytes() {
    return limits.liveBytes();
  }
}

package io.noticedb.dc;

import com.codahale.metrics.Counter;
import io.noticedb.concurrent.RateLimiter;
import io.noticedb.dc.store.PageStore;
import io.noticedb.dc.tree.Pages;
import io.noticedb.recovery.FailPoints;
import io.noticedb.recovery.log.Segment;
import java.util.function.BooleanSupplier;

/**
 * Takes checkpoints, and deletes the segments that they leave behind. One thread at a time may
 * call.
 *
 * <p>A segment goes only if a durable checkpoint has no page in it and replays from beyond it. A
 * page never gains an extent in an old segment, so no later state needs it either. Safety thus
 * rests on the checkpoint alone, not on the cleaner's arithmetic.
 */
record Checkpointer(
    PageStore store,
    Pages pages,
    SpaceLimits limits,
    Cleaner cleaner,
    Counter checkpoints,
    FailPoints failPoints) {
  /** The checkpoint is written, and not yet in force. */
  static final String BEFORE_RENAME = "checkpoint.before-rename";

  /** The checkpoint is in force, and a segment that it does not need is still there. */
  static final String BEFORE_DELETE = "checkpoint.before-segment-delete";

  /**
   * Makes durable every commit up to {@code version}, all of which the tree already holds. Until
   * that {@code isUrgent}, it spares callers by pausing and by cleaning early.
   */
  void checkpoint(long version, BooleanSupplier isUrgent) {
    RateLimiter limiter = new RateLimiter(isUrgent);
    for (int id = 0, limit = pages.idLimit(); id < limit; id++) {
      store.checkRoom(0);
      if (!pages.isInHistory(id)) {
        pages.flush(id);
      }
      limiter.afterStep();
      // Flushing a large cache can double the log, so clean along the way.
      long mostBytes =
          isUrgent.getAsBoolean() ? limits.flushCeilingBytes() : limits.earlyCleaningBytes();
      if (store.unretiredBytes() > mostBytes && cleaner.cleanIfDue()) {
        copyTable();
      }
    }
    flushHistory(); // Ahead of the replay start, so that damage there cannot keep the DC shut.
    copyTable(version);
  }

  /** Takes a checkpoint that flushes only the history, and so promises the TC nothing new. */
  void copyTable() {
    copyTable(store.checkpoint().version());
  }

  long replayBytes() {
    return store.writtenBytes() - store.checkpoint().replayStart();
  }

  /** Replay will not see the earlier frames of history, so their records must be in pages. */
  private void flushHistory() {
    for (int id = 0, limit = pages.hasHistory() ? pages.idLimit() : 0; id < limit; id++) {
      if (pages.isInHistory(id)) {
        store.checkRoom(0);
        pages.flush(id);
      }
    }
  }

  private void copyTable(long version) {
    SegmentUsage usage =
        store.takeCheckpoint(
            version,
            file -> {
              flushHistory();
              SegmentUsage copied = new SegmentUsage(store, pages, file::add);
              failPoints.pass(BEFORE_RENAME);
              return copied;
            });
    checkpoints.inc();
    limits.update(usage);
    for (int index = 0; index < usage.sealedCount(); index++) {
      Segment segment = usage.segment(index);
      if (usage.costBytes(index) == 0 && segment.end() <= store.checkpoint().replayStart()) {
        failPoints.pass(BEFORE_DELETE);
        store.retire(segment);
      }
    }
    store.epochs().advance();
  }
}

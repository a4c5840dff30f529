package io.noticedb.dc;

import io.noticedb.dc.store.PageStore;
import io.noticedb.recovery.format.DataDirectory;

/**
 * How large the log may grow around its live data. The ceiling, one round of cleaning, the reserve
 * and the pages' own overhead together stay within twice the uncompressed live data plus eight
 * segments. When the disk runs short or the store is idle, the log is kept much tighter. Any thread
 * may call.
 */
final class SpaceLimits {
  private static final int RESERVE_SEGMENTS = 3;

  private final DataDirectory dataDir;
  private final long segmentBytes;
  private final long memoryBytes;
  private volatile long liveBytes;

  /** A part of what compression saves is spent on cleaning less while writes go on. */
  private volatile long slackBytes;

  /** Garbage is collected before space is short, so that it never causes a refusal. */
  private volatile boolean nearlyShort;

  /** Whether writes have stopped. */
  volatile boolean idle;

  /**
   * With neither writes nor reads of the disk to compete with, cleaning is worth doing for less.
   */
  volatile boolean quiet;

  SpaceLimits(DataDirectory dataDir, DcOptions options) {
    this.dataDir = dataDir;
    this.segmentBytes = options.segmentBytes();
    this.memoryBytes = options.memoryBytes();
  }

  /** Keeps enough in reserve for a checkpoint and a round of cleaning; a small store needs less. */
  void resizeReserve(PageStore store, long unsavedBytes) {
    long stepBytes = segmentBytes / 16 + 1;
    long neededBytes =
        Math.min(RESERVE_SEGMENTS * segmentBytes, store.sizeBytes() + unsavedBytes)
            + store.checkpointBytes();
    // A flush must rewrite about a tenth of the cached pages before cleaning gains anything.
    long comingBytes = unsavedBytes + Math.min(liveBytes, memoryBytes) / 8;
    long reserveBytes = (neededBytes / stepBytes + 1) * stepBytes;
    dataDir.reserve().tend(reserveBytes, comingBytes);
    nearlyShort = dataDir.usableBytes() < 2 * (reserveBytes + comingBytes);
  }

  boolean isDiskShort() {
    return dataDir.reserve().isShortOfSpace();
  }

  boolean isTight() {
    return nearlyShort || isDiskShort();
  }

  void update(SegmentUsage usage) {
    liveBytes = usage.liveBytes();
    slackBytes = usage.savedBytes() / 4;
  }

  /** As of the last pass over the pages. */
  long liveBytes() {
    return liveBytes;
  }

  /** Above this the cleaner works. */
  long targetBytes() {
    if (quiet || isTight()) {
      return liveBytes * (isTight() ? 112 : 106) / 100 + segmentBytes;
    }
    return liveBytes * 150 / 100 + slackBytes + 2 * segmentBytes;
  }

  /** Above this a checkpoint that has time to spare cleans, before writers have to be slowed. */
  long earlyCleaningBytes() {
    return (targetBytes() + ceilingBytes()) / 2;
  }

  /** Above this every checkpoint cleans before it flushes more. */
  long flushCeilingBytes() {
    return isTight() ? targetBytes() + segmentBytes : ceilingBytes();
  }

  /** Above this writers are slowed. */
  long ceilingBytes() {
    return liveBytes * 165 / 100 + slackBytes + 4 * segmentBytes;
  }

  /**
   * The most that is rewritten before a checkpoint lets segments go. The estimates are low, and a
   * round that filled the disk would leave no room for that checkpoint.
   */
  long roundBytes() {
    return Math.min(liveBytes / 10 + segmentBytes, dataDir.usableBytes() / 4);
  }
}

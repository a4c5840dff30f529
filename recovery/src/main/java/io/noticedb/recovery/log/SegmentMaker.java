package io.noticedb.recovery.log;

import io.noticedb.concurrent.RateLimiter;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.file.NoSpaceException;
import io.noticedb.recovery.file.StoredFile;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.FileHeader;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Makes a log's segment files. A segment gets its name only once its header is durable. One thread
 * at a time may make segments, and one other may prepare spares.
 */
final class SegmentMaker {
  private static final String SPARE = "spare";
  private static final String NEXT = "next-segment";
  private static final int STEP_BYTES = 32 << 10;

  private final DataDirectory dataDir;
  private final Directory directory;
  private final long segmentBytes;
  private volatile boolean spareReady;

  SegmentMaker(DataDirectory dataDir, long segmentBytes) {
    this.dataDir = dataDir;
    this.directory = dataDir.directory();
    this.segmentBytes = segmentBytes;
  }

  void prepareSpare() {
    if (spareReady) {
      return;
    }
    try (StoredFile spare = directory.create(SPARE)) {
      RateLimiter limiter = new RateLimiter();
      long bytes = FileHeader.BYTES + segmentBytes;
      for (long offset = 0; offset < bytes; offset += STEP_BYTES) {
        Allocation.FOR_WRITES.fillWithZeros(spare, offset, Math.min(offset + STEP_BYTES, bytes));
        limiter.afterStep();
      }
      spare.sync();
    } catch (IOException e) {
      Failures.closeAfter(e, this::discardSpare);
      throw Failures.storage("prepare " + directory.describe(SPARE), e);
    }
    spareReady = true;
  }

  void discardSpare() throws IOException {
    spareReady = false;
    directory.delete(SPARE);
  }

  /**
   * Makes a segment with space for {@code roomBytes} of frames. Only then is {@code previous}
   * trimmed and synced, so it keeps the space that it has claimed if the disk is full.
   */
  Segment make(long start, long roomBytes, Allocation allocation, @Nullable Segment previous)
      throws IOException {
    boolean useSpare = spareReady;
    StoredFile file = useSpare ? directory.open(SPARE) : directory.create(NEXT);
    Segment segment = new Segment(dataDir, start, file);
    segment.allocatedEnd = useSpare ? start + segmentBytes : start;
    try {
      dataDir.header(start).writeTo(file);
      file.sync();
      if (start + roomBytes > segment.allocatedEnd) {
        segment.allocate(start + roomBytes, allocation);
      }
      trimAndName(previous, useSpare ? SPARE : NEXT, start);
      directory.sync();
    } catch (IOException e) {
      Failures.closeAfter(e, file);
      throw e;
    }
    if (useSpare) {
      spareReady = false;
    }
    return segment;
  }

  /** A name takes space too. If it is refused, what was trimmed is claimed again at once. */
  private void trimAndName(@Nullable Segment previous, String draft, long start)
      throws IOException {
    long claimedEnd = previous == null ? 0 : previous.allocatedEnd;
    if (previous != null) {
      previous.trimAndSync();
    }
    try {
      directory.rename(draft, Segment.fileName(start));
    } catch (NoSpaceException full) {
      if (previous != null) {
        Failures.closeAfter(full, () -> previous.allocate(claimedEnd, Allocation.FOR_WRITES));
      }
      throw full;
    }
  }
}

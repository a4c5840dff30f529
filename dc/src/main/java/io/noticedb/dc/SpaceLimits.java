package io.noticedb.dc;

/**
 * How large the log may grow around its live data. The sum of the ceiling, one round of cleaning
 * and the pages' own overhead stays within twice the live data plus eight segments. Any thread may
 * call.
 */
final class SpaceLimits {
  private final long segmentBytes;
  private volatile long liveBytes;

  SpaceLimits(long segmentBytes) {
    this.segmentBytes = segmentBytes;
  }

  void update(Survey survey) {
    liveBytes = survey.liveBytes();
  }

  /** As of the last survey. */
  long liveBytes() {
    return liveBytes;
  }

  /** Above this the cleaner works. */
  long targetBytes() {
    return liveBytes * 150 / 100 + 2 * segmentBytes;
  }

  /** Above this writers are slowed. */
  long ceilingBytes() {
    return liveBytes * 165 / 100 + 4 * segmentBytes;
  }

  /** The most that is rewritten before a checkpoint lets segments go. */
  long roundBytes() {
    return liveBytes / 10 + segmentBytes;
  }
}

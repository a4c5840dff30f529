package io.noticedb.tc.commit;

import io.noticedb.tc.mvcc.VersionTable;
import java.time.Duration;
import java.util.function.LongSupplier;

/**
 * Keeps writers in step with a DC that works but is slower than they are. The shipper sets the
 * pace, and any thread may ask.
 *
 * <p>Without it a burst would fill the whole budget with a backlog, which slows every lookup, scan
 * and garbage collection. The pace only delays commits, and lapses if the DC stalls.
 */
public final class WriteThrottle {
  /** How much may wait behind the next shipment. */
  static final long BACKLOG_BYTES = 4 << 20;

  private static final long LAPSE_NANOS = Duration.ofMillis(500).toNanos();

  private final VersionTable table;
  private final LongSupplier clock;
  private volatile long stopAtTotalBytes = Long.MAX_VALUE;
  private volatile long setNanos;

  public WriteThrottle(VersionTable table, LongSupplier clock) {
    this.clock = clock;
    this.table = table;
  }

  /**
   * While a full shipment leaves, lets writers fill the next one and the backlog. However much
   * waits already, they may add half as much as is leaving.
   */
  public void set(long leavingBytes) {
    long waitingBytes = table.bytes() - leavingBytes;
    long roomBytes = leavingBytes + BACKLOG_BYTES - waitingBytes;
    setNanos = clock.getAsLong();
    stopAtTotalBytes = table.last().totalBytes + Math.max(roomBytes, leavingBytes / 2);
  }

  /** The DC has taken a part of the shipment, and so has not stalled. */
  public void noteProgress() {
    setNanos = clock.getAsLong();
  }

  public void lift() {
    stopAtTotalBytes = Long.MAX_VALUE;
  }

  boolean isExceeded() {
    return table.last().totalBytes >= stopAtTotalBytes
        && clock.getAsLong() - setNanos < LAPSE_NANOS;
  }
}

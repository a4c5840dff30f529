package io.noticedb.server.store;

import com.sun.management.OperatingSystemMXBean;
import java.lang.management.ManagementFactory;
import java.util.function.BooleanSupplier;

/** Tells whether writers are at work on a busy machine. One thread samples, and any may ask. */
final class WriterLoad {
  private static final double BUSY_SHARE = 0.5;

  private final BooleanSupplier isCommitting;

  /** The recent samples, newest in the lowest bit: whether each found a commit under way. */
  private int commitSamples;

  private volatile boolean high;

  WriterLoad(BooleanSupplier isCommitting) {
    this.isCommitting = isCommitting;
  }

  /**
   * Call every so often. Unless somebody is waiting for the answer, it forgets what it has seen.
   */
  void sample(boolean wanted) {
    commitSamples = wanted ? (commitSamples << 1) | (isCommitting.getAsBoolean() ? 1 : 0) : 0;
    high =
        Integer.bitCount(commitSamples & 0xff) >= 2
            && ManagementFactory.getOperatingSystemMXBean() instanceof OperatingSystemMXBean system
            && system.getCpuLoad() >= BUSY_SHARE;
  }

  boolean isHigh() {
    return high;
  }
}

package io.noticedb.torture;

import java.lang.management.ManagementFactory;
import java.lang.management.OperatingSystemMXBean;
import java.time.Duration;
import java.util.function.DoubleSupplier;
import java.util.function.LongSupplier;

/**
 * A deadline that counts only the time in which the servers could run, so that an overloaded
 * machine is not taken for a store that is stuck. One thread may call, many times a second.
 */
final class FairDeadline {
  /** A longer gap between two calls means that the whole machine stood still. */
  private static final long LONGEST_STEP_NANOS = Duration.ofMillis(200).toNanos();

  private final LongSupplier nanoTime;
  private final DoubleSupplier threadsPerCore;
  private long lastNanos;
  private long leftNanos;

  FairDeadline(Duration length, LongSupplier nanoTime, DoubleSupplier threadsPerCore) {
    this.nanoTime = nanoTime;
    this.threadsPerCore = threadsPerCore;
    lastNanos = nanoTime.getAsLong();
    leftNanos = length.toNanos();
  }

  static FairDeadline after(Duration length) {
    OperatingSystemMXBean system = ManagementFactory.getOperatingSystemMXBean();
    return new FairDeadline(
        length,
        System::nanoTime,
        () -> system.getSystemLoadAverage() / system.getAvailableProcessors());
  }

  boolean hasPassed() {
    long nowNanos = nanoTime.getAsLong();
    long stepNanos = Math.min(nowNanos - lastNanos, LONGEST_STEP_NANOS);
    lastNanos = nowNanos;
    leftNanos -= (long) (stepNanos / Math.max(1, threadsPerCore.getAsDouble()));
    return leftNanos <= 0;
  }
}

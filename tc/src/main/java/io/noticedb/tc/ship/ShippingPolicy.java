package io.noticedb.tc.ship;

import io.noticedb.concurrent.WriteThrottle;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.mvcc.VersionTable;
import java.time.Duration;
import java.util.function.LongSupplier;

/**
 * Says when a shipment is due, and how far writers may run ahead of it.
 *
 * <p>A shipment leaves at each of the shipper's steps, but under heavy writing only when it is
 * full. It then has each hot key only once, and those are read from the version table meanwhile.
 *
 * <p>While a full shipment leaves, the {@link #throttle} keeps writers in step with the DC. They
 * would otherwise fill the whole budget with a backlog, which slows every lookup, scan and garbage
 * collection.
 */
public final class ShippingPolicy {
  /** More would spare the DC few writes, and each garbage collection copies all that waits. */
  private static final long LARGEST_SHIPMENT_BYTES = 16 << 20;

  /** Writers who add this much between two steps will soon fill a shipment. */
  private static final long HEAVY_STEP_BYTES = 2 << 20;

  /** How much may wait behind the next shipment. */
  static final long BACKLOG_BYTES = 4 << 20;

  /** A DC that takes no batch for this long has stalled, and writers may fill the budget. */
  private static final Duration STALL = Duration.ofMillis(500);

  /** Whoever sends a batch renews this when the DC has taken it. */
  public final WriteThrottle throttle;

  /** How much of the version table goes to the DCs at a time. */
  public final long shipmentBytes;

  private final VersionTable table;
  private final boolean hasShipperThread;
  private final LongSupplier nanos;
  private volatile long filledNanos;
  private volatile long throttleAtTotalBytes = Long.MAX_VALUE;
  private long wakeAtTotalBytes;
  private long seenTotalBytes;

  public ShippingPolicy(VersionTable table, TcOptions options) {
    this.table = table;
    this.shipmentBytes = shipmentBytes(options);
    this.hasShipperThread = options.background();
    this.nanos = options.clock();
    this.filledNanos = nanos.getAsLong();
    this.throttle =
        new WriteThrottle(() -> table.last().totalBytes >= throttleAtTotalBytes, STALL, nanos);
  }

  public static long shipmentBytes(TcOptions options) {
    return Math.min(LARGEST_SHIPMENT_BYTES, options.versionTableBytes() / 4 + 1);
  }

  /** True once for each shipment that writers fill. Only the committing thread may call. */
  public boolean callsForStep() {
    long totalBytes = table.last().totalBytes;
    if (totalBytes < wakeAtTotalBytes) {
      return false;
    }
    wakeAtTotalBytes = totalBytes + shipmentBytes;
    filledNanos = nanos.getAsLong();
    return true;
  }

  /** How long ago writers last filled a shipment, and so had room. Any thread may call. */
  public Duration sinceLastFilled() {
    return Duration.ofNanos(nanos.getAsLong() - filledNanos);
  }

  /**
   * While a full shipment leaves, lets writers fill the next one and the backlog. However much
   * waits already, they may add half as much as is leaving.
   */
  void beginFullShipment(long leavingBytes) {
    long waitingBytes = table.bytes() - leavingBytes;
    long roomBytes = leavingBytes + BACKLOG_BYTES - waitingBytes;
    throttle.renew();
    throttleAtTotalBytes = table.last().totalBytes + Math.max(roomBytes, leavingBytes / 2);
  }

  void endShipment() {
    throttleAtTotalBytes = Long.MAX_VALUE;
  }

  /** Only the shipper may call, once a step. */
  boolean isDue() {
    long addedBytes = table.last().totalBytes - seenTotalBytes;
    seenTotalBytes += addedBytes;
    return addedBytes < HEAVY_STEP_BYTES
        || seenTotalBytes - table.shipped().totalBytes >= shipmentBytes
        || !hasShipperThread;
  }
}

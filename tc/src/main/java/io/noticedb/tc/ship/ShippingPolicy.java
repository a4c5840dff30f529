package io.noticedb.tc.ship;

import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.mvcc.VersionTable;
import java.time.Duration;
import java.util.function.LongSupplier;

/**
 * Says when a shipment is due: at each of the shipper's steps, but in a rush of writes only when it
 * is full. It then has each hot key only once, and those are read from the table meanwhile.
 */
public final class ShippingPolicy {
  /** More would spare the DC few writes, and each garbage collection copies all that waits. */
  private static final long LARGEST_SHIPMENT_BYTES = 16 << 20;

  /** Writers who add this much between two steps will soon fill a shipment. */
  private static final long RUSH_BYTES = 2 << 20;

  /** How much of the version table goes to the DCs at a time. */
  public final long shipmentBytes;

  private final VersionTable table;
  private final boolean stepsComeByThemselves;
  private final LongSupplier nanos;
  private volatile long filledNanos;
  private long wakeAtTotalBytes;
  private long seenTotalBytes;

  public ShippingPolicy(VersionTable table, TcOptions options) {
    this.table = table;
    this.shipmentBytes = shipmentBytes(options);
    this.stepsComeByThemselves = options.background();
    this.nanos = options.clock();
    this.filledNanos = nanos.getAsLong();
  }

  public static long shipmentBytes(TcOptions options) {
    return Math.min(LARGEST_SHIPMENT_BYTES, options.versionTableBytes() / 4 + 1);
  }

  /** True once for each shipment that writers fill. Only the leader of a commit round may call. */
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

  /** Only the shipper may call, once a step. */
  boolean isDue() {
    long addedBytes = table.last().totalBytes - seenTotalBytes;
    seenTotalBytes += addedBytes;
    return addedBytes < RUSH_BYTES
        || seenTotalBytes - table.shipped().totalBytes >= shipmentBytes
        || !stepsComeByThemselves;
  }
}

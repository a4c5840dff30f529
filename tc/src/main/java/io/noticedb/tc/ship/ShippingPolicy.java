package io.noticedb.tc.ship;

import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.mvcc.CommitLink;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.route.WriteCredit;
import java.time.Duration;
import java.util.function.LongSupplier;

/**
 * Says when a shipment is due, and how far writers may run ahead of it.
 *
 * <p>A shipment leaves at each of the shipper's steps, but under heavy writing only when it is
 * full. It then has each hot key only once, and those are read from the version table meanwhile.
 *
 * <p>While a full shipment leaves, a {@link WriteCredit} keeps the writers of its keys in step with
 * the DC. They would otherwise fill the whole budget with a backlog, which slows every lookup, scan
 * and garbage collection.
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

  /**
   * The same among several DCs, where writers who went on would keep a slow one from ever catching
   * up.
   */
  private static final Duration STALL_AMONG_OTHERS = Duration.ofSeconds(5);

  /** How much of the version table one DC may keep from leaving once another has it. */
  final long mostLagBytes;

  /** How much of the version table goes to the DCs at a time. */
  public final long shipmentBytes;

  private final VersionTable table;
  private final boolean hasShipperThread;
  private final LongSupplier nanos;
  private volatile long filledNanos;

  private long wakeAtTotalBytes;
  private long seenTotalBytes;

  public ShippingPolicy(VersionTable table, TcOptions options) {
    this.table = table;
    this.shipmentBytes = shipmentBytes(options);
    this.hasShipperThread = options.background();
    this.nanos = options.clock();
    this.filledNanos = nanos.getAsLong();
    this.mostLagBytes = Math.min(options.versionTableBytes() / 2, 8 * shipmentBytes);
  }

  public static long shipmentBytes(TcOptions options) {
    return Math.min(LARGEST_SHIPMENT_BYTES, options.versionTableBytes() / 4 + 1);
  }

  /** True once for each shipment that writers fill. Only the storing thread may call. */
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
   * While a full shipment leaves for a lone DC, lets writers fill the next one and the backlog.
   * However much waits already, they may add half as much as is leaving.
   */
  void beginFullShipment(WriteCredit credit, long leavingBytes) {
    credit.grant(roomBytes(leavingBytes, table.bytes() - leavingBytes), STALL);
  }

  /**
   * The same for one of several DCs, by its own share of a shipment that ends at {@code through}.
   */
  void beginFullShare(WriteCredit credit, long ownBytes, long leavingBytes, CommitLink through) {
    long roomBytes = roomBytes(leavingBytes, table.last().totalBytes - through.totalBytes);
    grantShare(credit, (long) ((double) roomBytes * (double) ownBytes / (double) leavingBytes));
  }

  /**
   * While a DC gets the log, lets writers add half as much as it takes, so that it gains on them.
   */
  void beginCatchUp(WriteCredit credit, long ownBytes) {
    grantShare(credit, ownBytes / 2);
  }

  private void grantShare(WriteCredit credit, long bytes) {
    credit.grant(Math.max(bytes, shipmentBytes / 16), STALL_AMONG_OTHERS);
  }

  private static long roomBytes(long leavingBytes, long waitingBytes) {
    return Math.max(leavingBytes + BACKLOG_BYTES - waitingBytes, leavingBytes / 2);
  }

  /** Only the shipper may call, once a step. */
  boolean isDue(CommitLink sent) {
    long addedBytes = table.last().totalBytes - seenTotalBytes;
    seenTotalBytes += addedBytes;
    return addedBytes < HEAVY_STEP_BYTES
        || seenTotalBytes - sent.totalBytes >= shipmentBytes
        || !hasShipperThread;
  }
}

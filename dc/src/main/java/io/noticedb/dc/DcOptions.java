package io.noticedb.dc;

import io.noticedb.dc.store.PageStore;
import io.noticedb.dc.tree.Tuning;
import java.time.Duration;

/**
 * The settings of a data component. Start from {@link #defaults}.
 *
 * @param memoryBytes the budget for pages, deltas, stubs and log buffers
 * @param segmentBytes the size of a log file; the cleaner's slack is a few of these
 * @param checkpointBytes a checkpoint is taken after this many bytes of writes, or up to four times
 *     as many in a large store, which bounds redo
 * @param checkpointInterval or after this long, if there were any
 * @param compression whether pages are compressed as they are written
 * @param background whether threads do the housekeeping; if not, {@link DataEngine#keepHouse} does
 * @param withTc whether the TC runs in this process, so that no snapshot outlives a crash
 */
public record DcOptions(
    long memoryBytes,
    Tuning tuning,
    long segmentBytes,
    long checkpointBytes,
    Duration checkpointInterval,
    boolean compression,
    boolean background,
    boolean withTc) {
  private static final int BYTES_PER_APPLY_THREAD = 2 << 20;
  private static final int MIN_BUFFER_BYTES = 4 << 10;

  /** Just under half of the smallest G1 region, above which an array takes a region of its own. */
  private static final int MAX_BUFFER_BYTES = 500 << 10;

  public DcOptions {
    if (memoryBytes < 1 || segmentBytes < 1 || checkpointBytes < 1) {
      throw new IllegalArgumentException(
          "the DC's memory, segment and checkpoint sizes must be positive");
    }
  }

  public static DcOptions defaults() {
    return new DcOptions(
        Runtime.getRuntime().maxMemory() / 2,
        Tuning.DEFAULT,
        6 << 20,
        64 << 20,
        Duration.ofSeconds(30),
        true,
        true,
        false);
  }

  public DcOptions withMemoryBytes(long bytes) {
    return new DcOptions(
        bytes,
        tuning,
        segmentBytes,
        checkpointBytes,
        checkpointInterval,
        compression,
        background,
        withTc);
  }

  public DcOptions withTuning(Tuning other) {
    return new DcOptions(
        memoryBytes,
        other,
        segmentBytes,
        checkpointBytes,
        checkpointInterval,
        compression,
        background,
        withTc);
  }

  public DcOptions withSegmentBytes(long bytes) {
    return new DcOptions(
        memoryBytes,
        tuning,
        bytes,
        checkpointBytes,
        checkpointInterval,
        compression,
        background,
        withTc);
  }

  public DcOptions withCheckpointEvery(long bytes, Duration interval) {
    return new DcOptions(
        memoryBytes, tuning, segmentBytes, bytes, interval, compression, background, withTc);
  }

  public DcOptions withCompression(boolean on) {
    return new DcOptions(
        memoryBytes,
        tuning,
        segmentBytes,
        checkpointBytes,
        checkpointInterval,
        on,
        background,
        withTc);
  }

  public DcOptions withoutBackground() {
    return new DcOptions(
        memoryBytes,
        tuning,
        segmentBytes,
        checkpointBytes,
        checkpointInterval,
        compression,
        false,
        withTc);
  }

  public DcOptions inProcessOfTc() {
    return new DcOptions(
        memoryBytes,
        tuning,
        segmentBytes,
        checkpointBytes,
        checkpointInterval,
        compression,
        background,
        true);
  }

  /** All the log buffers together take about a sixteenth of the budget. */
  int bufferBytes() {
    return (int)
        Math.max(
            MIN_BUFFER_BYTES,
            Math.min(MAX_BUFFER_BYTES, Math.min(memoryBytes / 128, segmentBytes / 4)));
  }

  /** One for each core, if the budget has room for the pages that they rebuild. */
  int applyThreads() {
    long affordable = background ? Math.max(1, memoryBytes / BYTES_PER_APPLY_THREAD) : 1;
    return (int) Math.min(Runtime.getRuntime().availableProcessors(), affordable);
  }

  long treeBytes() {
    return Math.max(memoryBytes - PageStore.memoryBytes(bufferBytes()), memoryBytes / 2);
  }
}

package io.noticedb.tc.ship;

import io.noticedb.api.KeyRange;
import io.noticedb.concurrent.RateLimiter;
import io.noticedb.recovery.HeapBytes;
import io.noticedb.spi.Batch;
import io.noticedb.spi.Clear;
import io.noticedb.spi.DcProgress;
import io.noticedb.spi.Retention;
import io.noticedb.spi.Tick;
import io.noticedb.spi.Write;
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.mvcc.ClearedRanges;
import io.noticedb.tc.mvcc.KeySort;
import io.noticedb.tc.mvcc.VersionedWrite;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;

/** The range deletes and writes of consecutive commits, on their way to one DC. For one thread. */
final class Shipment {

  /** With the largest record on top, a batch still fits a message of 4 MiB. */
  private static final int BATCH_BYTES = 1536 << 10;

  private static final int WRITE_FRAMING_BYTES = 32;

  private final List<Write> writes = new ArrayList<>();
  private final RateLimiter limiter = new RateLimiter();
  private final Function<Batch, DcProgress> dc;
  private final KeyRange range;
  private final Retention retention;
  private final List<Tick> ticks = new ArrayList<>();
  private ClearedRanges cleared = ClearedRanges.NONE;
  private long afterVersion;
  private long heapBytes;

  /** The last commit that {@link #beginCommit} was told of. */
  private long lastVersion;

  // The batch that is being filled.
  private List<Clear> batchClears = new ArrayList<>();
  private List<Write> batchWrites = new ArrayList<>();
  private List<Tick> batchTicks = new ArrayList<>();
  private long batchBytes;

  /** Starts a shipment to a DC that has applied {@code afterVersion}. Only its range goes. */
  Shipment(Function<Batch, DcProgress> dc, KeyRange range, long afterVersion, Retention retention) {
    this.retention = retention;
    this.lastVersion = afterVersion;
    this.range = range;
    this.dc = dc;
    this.afterVersion = afterVersion;
  }

  /** Whether a reader may need more of the commits to come than their newest writes. */
  boolean needsEachCommit() {
    return retention.newestVersion() > afterVersion;
  }

  /**
   * Starts a commit with its range deletes. A batch applies those before its writes, so the earlier
   * commits leave first if anyone may read them as they were.
   */
  void beginCommit(long version, long timeMillis, List<Clear> clears) {
    boolean clearsHere =
        clears.stream().anyMatch(clear -> !clear.range().intersect(range).isEmpty());
    if (clearsHere && lastVersion > afterVersion && needsEachCommit()) {
      send(lastVersion);
    }
    lastVersion = version;
    clears.forEach(this::add);
    if (retention.window() != null && timeMillis != StoreClock.NO_TIME) {
      if (!ticks.isEmpty() && ticks.get(ticks.size() - 1).millis() == timeMillis) {
        ticks.remove(ticks.size() - 1);
      } else {
        heapBytes += WRITE_FRAMING_BYTES;
      }
      ticks.add(new Tick(version, timeMillis));
    }
  }

  /** Adds a write that is no older than those before it. */
  void add(Write write) {
    if (range.contains(write.key())) {
      writes.add(write);
      heapBytes += VersionedWrite.heapBytes(1, HeapBytes.ofArray(write.dataBytes()));
    }
  }

  /** Adds a range delete that is no older than those before it that it overlaps. */
  void add(Clear clear) {
    KeyRange part = clear.range().intersect(range);
    if (!part.isEmpty()) {
      cleared = cleared.with(widened(part), clear.version());
      heapBytes += ClearedRanges.heapBytes(1, ClearedRanges.boundBytes(part));
    }
  }

  /**
   * A DC has no keys beyond its range, but its outermost pages reach there. A damaged page goes
   * only with a delete that covers all of it.
   */
  private KeyRange widened(KeyRange part) {
    return KeyRange.of(
        Arrays.equals(part.start(), range.start()) ? new byte[0] : part.start(),
        Arrays.equals(part.end(), range.end()) ? null : part.end());
  }

  long heapBytes() {
    return heapBytes;
  }

  /**
   * Sends the range deletes, then in key order the writes that none of them hides and that are the
   * newest to their keys or still needed, and starts over after those.
   */
  DcProgress send(long throughVersion) {
    for (Clear clear : cleared.toList()) {
      makeRoom(ClearedRanges.boundBytes(clear.range()));
      batchClears.add(clear);
    }
    KeySort.sort(writes);
    for (int i = 0; i < writes.size(); i++) {
      Write write = writes.get(i);
      boolean replaced =
          i + 1 < writes.size()
              && Arrays.equals(write.key(), writes.get(i + 1).key())
              && !retention.needs(write.version(), writes.get(i + 1).version() - 1);
      if (!replaced && write.version() >= cleared.versionAt(write.key())) {
        makeRoom(write.dataBytes());
        batchWrites.add(write);
      }
      limiter.afterSmallStep();
    }
    for (Tick tick : ticks) {
      makeRoom(0);
      batchTicks.add(tick);
    }
    DcProgress progress = sendBatch(throughVersion);
    ticks.clear();
    writes.clear();
    cleared = ClearedRanges.NONE;
    heapBytes = 0;
    afterVersion = throughVersion;
    return progress;
  }

  private void makeRoom(int dataBytes) {
    if (batchBytes >= BATCH_BYTES) {
      sendBatch(afterVersion);
    }
    batchBytes += WRITE_FRAMING_BYTES + dataBytes;
  }

  private DcProgress sendBatch(long throughVersion) {
    DcProgress progress =
        dc.apply(
            new Batch(
                afterVersion, throughVersion, batchClears, batchWrites, batchTicks, retention));
    batchTicks = new ArrayList<>();

    batchClears = new ArrayList<>();
    batchWrites = new ArrayList<>();
    batchBytes = 0;
    return progress;
  }
}

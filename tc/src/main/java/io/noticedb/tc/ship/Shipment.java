package io.noticedb.tc.ship;

import io.noticedb.api.Reason;
import io.noticedb.concurrent.RateLimiter;
import io.noticedb.recovery.HeapBytes;
import io.noticedb.spi.Batch;
import io.noticedb.spi.Clear;
import io.noticedb.spi.Retention;
import io.noticedb.spi.Tick;
import io.noticedb.spi.Write;
import io.noticedb.tc.base.RangeMap;
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.log.LogSegments;
import io.noticedb.tc.log.LoggedCommit;
import io.noticedb.tc.mvcc.ClearedRanges;
import io.noticedb.tc.mvcc.KeySort;
import io.noticedb.tc.mvcc.VersionedWrite;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** The range deletes and writes of consecutive commits, on their way to one DC. For one thread. */
public final class Shipment {

  /** With the largest record on top, a batch still fits a message of 4 MiB. */
  private static final int BATCH_BYTES = 1536 << 10;

  private static final int WRITE_FRAMING_BYTES = 32;

  private final List<Write> writes = new ArrayList<>();
  private final RateLimiter limiter = new RateLimiter();
  private final Consumer<Batch> dc;
  private final RangeMap<Boolean> keys;
  private final Retention retention;
  private final List<Tick> ticks = new ArrayList<>();
  private ClearedRanges cleared = ClearedRanges.NONE;
  private long afterVersion;

  /** The last commit that has been added. */
  private long lastVersion;

  // The batch that is being filled.
  private List<Clear> batchClears = new ArrayList<>();
  private List<Write> batchWrites = new ArrayList<>();
  private List<Tick> batchTicks = new ArrayList<>();
  private long batchBytes;

  /** Starts a shipment to a DC that has applied {@code afterVersion}. Only these keys go. */
  public Shipment(
      Consumer<Batch> dc, RangeMap<Boolean> keys, long afterVersion, Retention retention) {
    this.retention = retention;
    this.lastVersion = afterVersion;
    this.keys = keys;
    this.dc = dc;
    this.afterVersion = afterVersion;
  }

  /** Adds a tick to those before it. The last commit of a millisecond stands for the others. */
  static void addTick(Tick tick, List<Tick> ticks) {
    if (tick.millis() != StoreClock.NO_TIME) {
      if (!ticks.isEmpty() && ticks.get(ticks.size() - 1).millis() == tick.millis()) {
        ticks.remove(ticks.size() - 1);
      }
      ticks.add(tick);
    }
  }

  void add(Part part) {
    add(part.through().version, part.clears(), part.writes());
    part.ticks().forEach(tick -> addTick(tick, ticks));
  }

  /**
   * Sends the commits of the log up to a version, and returns about what they took in the table.
   *
   * @param fullBytes so much of the log goes at a time, whether or not it is for this DC
   * @param beforeSend sees the last commit of each such part
   * @throws io.noticedb.api.OutOfRangeException if the log lacks some of them
   */
  public long sendFromLog(
      LogSegments log, long throughVersion, long fullBytes, Consumer<LoggedCommit> beforeSend) {
    checkKept(log);
    long[] readBytes = {0};
    log.read(
        afterVersion,
        throughVersion,
        commit -> {
          long before = readBytes[0];
          readBytes[0] += add(commit);
          if (commit.version() == throughVersion || readBytes[0] / fullBytes > before / fullBytes) {
            checkKept(log);
            beforeSend.accept(commit);
            send(commit.version());
          }
        });
    if (afterVersion < throughVersion) {
      checkKept(log);
      send(throughVersion); // No commit has that version, as after a Raft snapshot.
    }
    return readBytes[0];
  }

  /** A read passes over what is truncated just before it, so each send asks again. */
  private void checkKept(LogSegments log) {
    long truncatedVersion = log.truncatedVersion();
    if (afterVersion < truncatedVersion) {
      throw Reason.HISTORY_GONE.exception(
          "the TC's log has only the commits after version %s, and those after %s are needed"
              .formatted(truncatedVersion, afterVersion));
    }
  }

  /** Returns the commit's size, for all DCs. */
  private long add(LoggedCommit commit) {
    long version = commit.version();
    add(
        version,
        commit.clears().stream().map(range -> new Clear(range, version)).toList(),
        commit.writes());
    if (retention.window() != null) {
      addTick(new Tick(version, commit.timeMillis()), ticks);
    }
    long bytes = ClearedRanges.heapBytes(commit.clears());
    for (Write write : commit.writes()) {
      bytes += heapBytesOf(write);
    }
    return bytes;
  }

  /**
   * A batch applies its range deletes before its writes, so the earlier commits leave first if
   * anyone may read them as they were.
   */
  private void add(long throughVersion, List<Clear> clears, List<Write> added) {
    List<Clear> own = clears.isEmpty() ? clears : clears.stream().flatMap(this::partsOf).toList();
    if (!own.isEmpty() && lastVersion > afterVersion && retention.newestVersion() > afterVersion) {
      send(lastVersion);
    }
    lastVersion = throughVersion;
    for (Clear clear : own) {
      cleared = cleared.with(clear.range(), clear.version());
    }
    for (Write write : added) {
      if (keys.get(write.key())) {
        writes.add(write);
      }
    }
  }

  private Stream<Clear> partsOf(Clear clear) {
    return keys.spansIn(clear.range()).stream()
        .filter(RangeMap.Span::value)
        .map(span -> new Clear(span.range(), clear.version()));
  }

  /** What the writes that have yet to be sent took in the version table. */
  long heapBytes() {
    return writes.stream().mapToLong(Shipment::heapBytesOf).sum();
  }

  private static long heapBytesOf(Write write) {
    return VersionedWrite.heapBytes(1, HeapBytes.ofArray(write.dataBytes()));
  }

  /**
   * Sends the range deletes, then in key order the writes that none of them hides and that are the
   * newest to their keys or still needed, and starts over after those.
   */
  void send(long throughVersion) {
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
    sendBatch(throughVersion);
    ticks.clear();
    writes.clear();
    cleared = ClearedRanges.NONE;
    afterVersion = throughVersion;
  }

  private void makeRoom(int dataBytes) {
    if (batchBytes >= BATCH_BYTES) {
      sendBatch(afterVersion);
    }
    batchBytes += WRITE_FRAMING_BYTES + dataBytes;
  }

  private void sendBatch(long throughVersion) {
    dc.accept(
        new Batch(afterVersion, throughVersion, batchClears, batchWrites, batchTicks, retention));
    batchTicks = new ArrayList<>();

    batchClears = new ArrayList<>();
    batchWrites = new ArrayList<>();
    batchBytes = 0;
  }
}

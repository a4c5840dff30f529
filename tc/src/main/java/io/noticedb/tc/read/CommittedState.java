package io.noticedb.tc.read;

import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Limits;
import io.noticedb.api.OutOfRangeException;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.spi.CachedRead;
import io.noticedb.spi.ScanBatch;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.Key;
import io.noticedb.tc.base.LeaderState;
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.mvcc.ClearedRanges;
import io.noticedb.tc.mvcc.CommitLink;
import io.noticedb.tc.mvcc.Outgoing;
import io.noticedb.tc.mvcc.Snapshot;
import io.noticedb.tc.mvcc.Snapshots;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.mvcc.VersionedWrite;
import io.noticedb.tc.route.DcLinks;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Reads committed data: the version table first, then the cache, then the DC. Any thread may call.
 *
 * <p>The DC's current record is a snapshot's as long as the snapshot is pinned and not in history,
 * which is checked after the read. Even in history it is, unless it is newer or absent.
 */
public final class CommittedState {
  private static final int SCAN_BATCH_BYTES = 256 << 10;

  private final TcMetrics metrics;
  private final Health health;
  private final LeaderState leadership;
  private final StoreClock clock;
  private final VersionTable table;
  private final Snapshots snapshots;
  private final DcLinks links;
  private final @Nullable ReadCache cache;

  public CommittedState(
      TcOptions options,
      TcMetrics metrics,
      Health health,
      LeaderState leadership,
      StoreClock clock,
      VersionTable table,
      Snapshots snapshots,
      DcLinks links) {
    this.metrics = metrics;
    this.health = health;
    this.leadership = leadership;
    this.clock = clock;
    this.table = table;
    this.snapshots = snapshots;
    this.links = links;
    this.cache = options.readCache() ? new ReadCache(options.readCacheBytes(), metrics) : null;
    metrics.gauge("tc.cache.bytes", () -> cache == null ? 0 : cache.bytes());
    metrics.gauge("tc.cache.budget-bytes", options::readCacheBytes);
  }

  /**
   * The key's current record. This seldom needs a snapshot: if the DC moves on meanwhile, it
   * returns a value that was current at some moment of the call. One that has expired may have been
   * renewed in time, which only a snapshot can tell. A read that races with version GC or a shipped
   * range delete is also repeated from a snapshot.
   */
  public @Nullable Entry getLatest(byte[] key, Deadline deadline) {
    health.checkReadable();
    Limits.checkKey(key);
    CommitLink seen = table.visible();
    Entry entry = getStored(key, seen, deadline);
    if (isCurrent(entry, seen)) {
      return entry;
    }
    Snapshot snapshot = snapshots.pin(true);
    try {
      return get(key, snapshot, deadline);
    } finally {
      snapshots.release(snapshot);
    }
  }

  /** As {@link #getLatest}, or null if that might wait. */
  public @Nullable CachedRead getLatestCached(byte[] key) {
    health.checkReadable();
    Limits.checkKey(key);
    CommitLink seen = table.visible();
    CachedRead found = getStoredCached(key, seen);
    return found != null && isCurrent(found.entry(), seen) ? found : null;
  }

  /** As {@link #get}, or null if that might wait, as it does to show that a key has expired. */
  public @Nullable CachedRead getCached(byte[] key, Snapshot snapshot) {
    CachedRead found = getStoredCached(key, snapshot.base);
    snapshot.checkPinned();
    Entry entry = found == null ? null : found.entry();
    boolean unsure =
        (entry != null && isPast(entry.expiresAtMillis(), snapshot))
            || (snapshot.inHistory && mayHaveChanged(entry, snapshot.version()));
    return unsure ? null : found;
  }

  /** Brings a key into the cache with no thread waiting. Null if that cannot help. */
  public @Nullable CompletableFuture<?> prefetch(byte[] key, Duration timeout) {
    Limits.checkKey(key);
    return cache == null
        ? null
        : cache.fillLater(new Key(key), () -> links.getLater(key, shippedVersion(), timeout));
  }

  /** The key's record in a snapshot. The entry has the key's own array. */
  public @Nullable Entry get(byte[] key, Snapshot snapshot, Deadline deadline) {
    VersionedWrite recent = findRecent(key, snapshot.version(), snapshot.base.cleared);
    Entry entry = recent != null ? recent.toEntry(key, null, false) : getShipped(key, deadline);
    if (recent == null && snapshot.inHistory && mayHaveChanged(entry, snapshot.version())) {
      entry = onlyEntry(key, scanHistory(Scan.of(KeyRange.only(key)), snapshot, deadline));
    }
    snapshot.checkPinned();
    return entry == null || hasExpired(entry.expiresAtMillis(), snapshot) ? null : entry;
  }

  /**
   * The key's record at a version that the DCs keep, expired or not.
   *
   * @param cleared the range deletes up to that version, as far as they concern this key
   */
  @Nullable Entry getStoredAt(byte[] key, long version, ClearedRanges cleared, Deadline deadline) {
    VersionedWrite recent = findRecent(key, version, cleared);
    Entry entry = recent != null ? recent.toEntry(key, null, false) : getShipped(key, deadline);
    return recent == null && mayHaveChanged(entry, version)
        ? onlyEntry(key, scanAt(version, Scan.of(KeyRange.only(key)), deadline))
        : entry;
  }

  /** The key's newest record, expired or not, for {@link io.noticedb.tc.commit.Operands}. */
  public VersionedWrite getOperand(byte[] key, Deadline deadline) {
    VersionedWrite recent = table.findNewest(key);
    if (recent != null) {
      return recent;
    }
    return VersionedWrite.of(getShipped(key, deadline));
  }

  /** Call after the DCs have applied a shipment, and before it leaves the version table. */
  public void refreshCache(Outgoing shipped) {
    if (cache != null) {
      shipped.forEachNewestWrite(cache::refresh);
      cache.clear(shipped.clears);
    }
  }

  /** Call once a snapshot install has given the DCs other records. */
  public void emptyCache() {
    if (cache != null) {
      cache.forgetAll();
    }
  }

  /** If so, the entry stays expired whatever happens to the store and the wall clock. */
  boolean hasExpired(long expiresAtMillis, Snapshot snapshot) {
    if (!isPast(expiresAtMillis, snapshot)) {
      return false;
    }
    if (snapshot.shareTime != null) {
      snapshot.shareTime.run();
      return true;
    }
    clock.persist(expiresAtMillis);
    leadership.shareTime(expiresAtMillis);
    return true;
  }

  long shippedVersion() {
    return table.shipped().version;
  }

  boolean isTableScanCheap() {
    return table.isScanCheap();
  }

  List<VersionedWrite> scanTable(Scan scan, int count, long version) {
    return table.findFirst(scan, count, version);
  }

  /** The start of a scan of what the DC has for a snapshot. */
  ScanBatch scanDc(Scan scan, Snapshot snapshot, Deadline deadline) {
    if (!snapshot.inHistory) {
      ScanBatch current =
          links.scan(
              scan,
              deadline,
              (dc, part) ->
                  dc.scan(part, SCAN_BATCH_BYTES, shippedVersion(), deadline.remaining()));
      if (!snapshot.inHistory) {
        return current;
      }
    }
    return scanHistory(scan, snapshot, deadline);
  }

  /**
   * As {@link #scanDc} with no thread waiting, if it can. It holds unless the snapshot moves to
   * history.
   */
  @Nullable CompletableFuture<ScanBatch> scanDcLater(
      Scan scan, Snapshot snapshot, Duration timeout) {
    return snapshot.inHistory ? null : links.scanLater(scan, shippedVersion(), timeout);
  }

  private ScanBatch scanHistory(Scan scan, Snapshot snapshot, Deadline deadline) {
    try {
      return scanAt(snapshot.version(), scan, deadline);
    } catch (OutOfRangeException gone) {
      snapshot.checkPinned();
      if (snapshot.isChosen) {
        throw gone;
      }
      metrics.snapshotsTooOld.inc();
      throw Reason.SNAPSHOT_TOO_OLD.exception(
          "the DC has given up what this transaction would read, for lack of disk or memory, or after damage; see its log, and run the transaction again",
          gone);
    }
  }

  private ScanBatch scanAt(long version, Scan scan, Deadline deadline) {
    return links.scan(
        scan,
        deadline,
        (dc, part) ->
            dc.history()
                .scanAt(version, part, SCAN_BATCH_BYTES, shippedVersion(), deadline.remaining()));
  }

  private static @Nullable Entry onlyEntry(byte[] key, ScanBatch batch) {
    Entry found = batch.entries().isEmpty() ? null : batch.entries().get(0);
    return found == null
        ? null
        : new Entry(key, found.value(), found.version(), found.expiresAtMillis());
  }

  private static boolean mayHaveChanged(@Nullable Entry current, long sinceVersion) {
    return current == null || current.version() > sinceVersion;
  }

  private @Nullable VersionedWrite findRecent(byte[] key, long version, ClearedRanges cleared) {
    return version <= table.shipped().version ? null : table.find(key, version, cleared);
  }

  private @Nullable Entry getShipped(byte[] key, Deadline deadline) {
    CachedRead found = getShippedCached(key);
    return found != null ? found.entry() : fetchShipped(key, deadline);
  }

  private boolean isCurrent(@Nullable Entry entry, CommitLink seen) {
    return table.isSettledAt(seen)
        && (entry == null
            || entry.expiresAtMillis() == Entry.NEVER
            || entry.expiresAtMillis() > clock.now());
  }

  static boolean isPast(long expiresAtMillis, Snapshot snapshot) {
    return expiresAtMillis != Entry.NEVER && expiresAtMillis <= snapshot.timeMillis;
  }

  private @Nullable Entry getStored(byte[] key, CommitLink commit, Deadline deadline) {
    CachedRead found = getStoredCached(key, commit);
    return found != null ? found.entry() : fetchShipped(key, deadline);
  }

  private @Nullable CachedRead getStoredCached(byte[] key, CommitLink commit) {
    VersionedWrite recent = findRecent(key, commit.version, commit.cleared);
    return recent != null
        ? new CachedRead(recent.toEntry(key, null, false))
        : getShippedCached(key);
  }

  private @Nullable CachedRead getShippedCached(byte[] key) {
    if (cache != null) {
      return cache.getCached(new Key(key));
    }
    return links.getCached(key, shippedVersion());
  }

  private @Nullable Entry fetchShipped(byte[] key, Deadline deadline) {
    return cache == null
        ? getFromDc(key, deadline)
        : cache.fill(new Key(key), () -> getFromDc(key, deadline));
  }

  private @Nullable Entry getFromDc(byte[] key, Deadline deadline) {
    return links.<@Nullable Entry>askOwner(
        key, deadline, dc -> dc.get(key, shippedVersion(), deadline.remaining()));
  }
}

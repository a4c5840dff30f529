package io.noticedb.tc.mvcc;

import com.codahale.metrics.Counter;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.spi.Retention;
import io.noticedb.tc.base.ReadPoint;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.base.TcOptions;
import java.time.Duration;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The open snapshots, each in a slot of a fixed array. Any thread may call.
 *
 * <p>Pinning races with the shipper's search for the oldest snapshot. A pin takes its slot and then
 * reads the visible version; the search reads the visible version and then the slots. So a snapshot
 * that the search misses is no older than the version that the search began with. A {@link
 * io.noticedb.tc.ship.VersionGc} likewise announces its newest commit before it reads the slots.
 *
 * <p>The time is read while the version is the newest. An earlier time could show a key alive
 * beside a commit made after it expired, and a later one could show it expired without its renewal.
 */
public final class Snapshots {
  /** Keeps the first choices of two threads off one cache line and one card of the collector. */
  private static final int SLOTS_BETWEEN_THREADS = 131;

  /** The last slots, which no client can take. A backup or a Raft snapshot needs one at a time. */
  private static final int RESERVED_SLOTS = 32;

  public final UncommittedWork uncommitted;

  private final int clientSlots;
  private final AtomicReferenceArray<@Nullable Snapshot> slots;
  private final VersionTable table;
  private final LongSupplier storeTime;
  private final TcOptions options;
  private final TcMetrics metrics;

  public Snapshots(
      VersionTable table, LongSupplier storeTime, TcOptions options, TcMetrics metrics) {
    this.clientSlots = options.maxOpenTransactions();
    this.slots = new AtomicReferenceArray<>(clientSlots + RESERVED_SLOTS);
    this.uncommitted = new UncommittedWork(options.uncommittedBytes(), metrics);
    this.table = table;
    this.storeTime = storeTime;
    this.options = options;
    this.metrics = metrics;
    metrics.gauge("tc.transactions.open", this::count);
    metrics.gauge("tc.snapshot.oldest-age-millis", () -> oldestAge().toMillis());
  }

  /** Takes a snapshot of the newest visible commit. */
  public Snapshot pin(boolean readOnly) {
    Snapshot snapshot = new Snapshot(table.visible(), options.clock().getAsLong());
    occupy(snapshot);
    return settle(snapshot, readOnly);
  }

  /** Takes a read-only snapshot of any commit, in a store whose DCs keep every version. */
  public Snapshot pinInHistory(CommitLink commit) {
    Snapshot snapshot = new Snapshot(commit, options.clock().getAsLong());
    snapshot.readOnly = true;
    snapshot.inHistory = true;
    occupy(snapshot);
    return snapshot;
  }

  /** As {@link #pin}, for a backup or a Raft snapshot, which clients must not starve. */
  public Snapshot pinReserved() {
    Snapshot snapshot = new Snapshot(table.visible(), options.clock().getAsLong());
    for (int slot = clientSlots; slot < slots.length(); slot++) {
      if (tryOccupy(slot, snapshot)) {
        return settle(snapshot, true);
      }
    }
    throw metrics.overloaded(
        "too many backups and snapshots for replicas are under way; try again when one ends");
  }

  /** The version and time that {@link #pin} would take. Nothing is held, so nothing may be read. */
  public Snapshot peek() {
    return settle(new Snapshot(table.visible(), options.clock().getAsLong()), true);
  }

  /**
   * Moves a snapshot that is not read-only forward, to a visible version and the leader's time.
   * False if version GC may have merged that version away, or if the snapshot has ended.
   */
  public boolean tryAdvance(Snapshot snapshot, ReadPoint point) {
    CommitLink commit = snapshot.base;
    while (commit != null && commit.version < point.version()) {
      commit = commit.next;
    }
    if (commit == null || commit.version != point.version()) {
      return false;
    }
    snapshot.base = commit;
    snapshot.timeMillis = point.timeMillis();
    snapshot.shareTime = point.shareTime();
    return table.isSettledAt(commit) && snapshot.isPinned();
  }

  /**
   * Takes a read-only copy of a snapshot that is not read-only. The copy holds only if the original
   * is still pinned afterwards. The lock keeps a search of the slots from missing both, by passing
   * the copy's before it is taken and the original's after it is released.
   */
  public synchronized Snapshot pinCopy(Snapshot original) {
    Snapshot copy = new Snapshot(original.base, options.clock().getAsLong());
    copy.timeMillis = original.timeMillis;
    copy.shareTime = original.shareTime;
    copy.readOnly = true;
    occupy(copy);
    return copy;
  }

  private Snapshot settle(Snapshot snapshot, boolean readOnly) {
    CommitLink base;
    do {
      base = table.visible();
      snapshot.base = base;
      snapshot.timeMillis = storeTime.getAsLong();
    } while (table.visible().version != base.version || !table.isSettledAt(base));
    if (readOnly) {
      snapshot.readOnly = true;
    }
    return snapshot;
  }

  public void release(Snapshot snapshot) {
    end(snapshot, Snapshots::ended);
  }

  /**
   * The newest version that may go to the DC: only snapshots in history, now or later, are older.
   */
  public long horizon() {
    long visible = table.visible().version;
    return open()
        .filter(snapshot -> !snapshot.inHistory)
        .mapToLong(Snapshot::version)
        .reduce(visible, Math::min);
  }

  /**
   * Lets newer commits pass the read-only snapshots that have held some back for this long, or that
   * hold back this much. Only the shipper may call.
   */
  public void moveToHistory(Duration age, long heldBytes) {
    long nowNanos = options.clock().getAsLong();
    CommitLink visible = table.visible();
    open()
        .filter(snapshot -> snapshot.readOnly && snapshot.version() < visible.version)
        .filter(
            snapshot ->
                nowNanos - snapshot.startNanos >= age.toNanos()
                    || visible.totalBytes - snapshot.base.totalBytes >= heldBytes)
        .forEach(snapshot -> snapshot.inHistory = true);
  }

  /** What the open snapshots need of the DCs, beside a window. Call after {@link #horizon}. */
  public Retention retention(Retention.@Nullable Window window) {
    long oldest = Long.MAX_VALUE;
    long newest = -1;
    for (Snapshot snapshot : open().toList()) {
      oldest = Math.min(oldest, snapshot.version());
      newest = snapshot.inHistory ? Math.max(newest, snapshot.version()) : newest;
    }
    return newest < 0 && window == null ? Retention.NONE : new Retention(oldest, newest, window);
  }

  /** The versions of the open snapshots, in a set that the caller may change. */
  public Set<Long> versions() {
    return open().map(Snapshot::version).collect(Collectors.toCollection(HashSet::new));
  }

  public int count() {
    return (int) open().count();
  }

  /**
   * Ends the snapshots that are past the idle limit or, if they may write, the age limit. One
   * thread may call.
   */
  public void expireAbandoned() {
    long nowNanos = options.clock().getAsLong();
    open().forEach(snapshot -> expireIfAbandoned(snapshot, nowNanos));
  }

  /** Ends the snapshots before a version, because they keep the version table full. */
  public void expireOlderThan(long version) {
    long budgetBytes = options.versionTableBytes();
    Supplier<NoticeDbException> reason =
        () ->
            Reason.SNAPSHOT_TOO_OLD.exception(
                "the commits made since this transaction began outgrew the %s bytes kept for them; run it again, or raise the memory budget"
                    .formatted(budgetBytes));
    open()
        .filter(snapshot -> snapshot.version() < version && !snapshot.inHistory)
        .forEach(snapshot -> expire(snapshot, reason, metrics.snapshotsTooOld));
  }

  public void endAll(Supplier<NoticeDbException> reason) {
    open().forEach(snapshot -> end(snapshot, reason));
  }

  public static NoticeDbException ended() {
    return Reason.TRANSACTION_ENDED.exception(
        "the transaction has committed or rolled back; begin a new one");
  }

  /** How long the oldest snapshot has been open, or zero if none is. */
  private Duration oldestAge() {
    long nowNanos = options.clock().getAsLong();
    return Duration.ofNanos(
        open().mapToLong(snapshot -> nowNanos - snapshot.startNanos).reduce(0, Math::max));
  }

  private void occupy(Snapshot snapshot) {
    if (!tryOccupy(clientSlot(Thread.currentThread().getId() * SLOTS_BETWEEN_THREADS), snapshot)) {
      occupyAny(snapshot);
    }
  }

  private void occupyAny(Snapshot snapshot) {
    long first = ThreadLocalRandom.current().nextInt(clientSlots);
    for (int i = 0; i < clientSlots; i++) {
      if (tryOccupy(clientSlot(first + i), snapshot)) {
        return;
      }
    }
    throw metrics.overloaded(
        "%s transactions are open, which is the limit; end some, or try again later"
            .formatted(clientSlots));
  }

  private int clientSlot(long place) {
    return Math.floorMod(place, clientSlots);
  }

  private boolean tryOccupy(int slot, Snapshot snapshot) {
    snapshot.slot = slot;
    return slots.get(slot) == null && slots.compareAndSet(slot, null, snapshot);
  }

  private void expireIfAbandoned(Snapshot snapshot, long nowNanos) {
    if (snapshot.used) {
      snapshot.used = false;
      snapshot.usedNanos = nowNanos;
    }
    if (!snapshot.readOnly) {
      expireIfPast(snapshot, "open", nowNanos - snapshot.startNanos, options.maxTransactionAge());
    }
    expireIfPast(snapshot, "idle", nowNanos - snapshot.usedNanos, options.maxTransactionIdle());
  }

  private void expireIfPast(Snapshot snapshot, String state, long nanos, Duration limit) {
    if (Duration.ofNanos(nanos).compareTo(limit) > 0) {
      String message =
          "the transaction was %s for more than %s ms and has expired; run it again"
              .formatted(state, limit.toMillis());
      expire(snapshot, () -> Reason.TRANSACTION_EXPIRED.exception(message), metrics.expired);
    }
  }

  private void expire(Snapshot snapshot, Supplier<NoticeDbException> reason, Counter counter) {
    if (snapshot.isPinned()) {
      counter.inc();
      end(snapshot, reason);
    }
  }

  /** The owner can tell that the snapshot has ended before the shipper can. */
  private void end(Snapshot snapshot, Supplier<NoticeDbException> reason) {
    snapshot.end(reason);
    uncommitted.giveBack(snapshot.takeReserved());
    slots.compareAndSet(snapshot.slot, snapshot, null);
  }

  private synchronized Stream<Snapshot> open() {
    Stream.Builder<Snapshot> open = Stream.builder();
    for (int slot = 0; slot < slots.length(); slot++) {
      Snapshot snapshot = slots.get(slot);
      if (snapshot != null) {
        open.add(snapshot);
      }
    }
    return open.build();
  }
}

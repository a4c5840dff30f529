package io.noticedb.tc.base;

import com.codahale.metrics.Counter;
import com.codahale.metrics.MetricRegistry;
import com.codahale.metrics.Timer;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongSupplier;

/** The TC's counters and timers. Each gauge is registered by the part that it measures. */
public final class TcMetrics {
  public final Counter commits;
  public final Counter conflicts;
  public final Counter commitsHeld;
  public final Counter diskFull;
  public final Counter expired;
  public final Counter snapshotsTooOld;
  public final Counter droppedVersions;
  public final Counter reapedKeys;
  public final Counter logWrites;
  public final Timer logSyncs;
  public final Counter shippedBatches;
  public final Counter shippedWrites;
  public final Counter redoneCommits;
  public final Counter attachments;
  public final Counter moves;
  public final Counter rebuilds;
  public final Counter failedChanges;
  public final Counter cacheHits;
  public final Counter cacheMisses;

  private final Counter overloads;
  private final MetricRegistry registry;
  private final Set<String> gauges = ConcurrentHashMap.newKeySet();

  public TcMetrics(MetricRegistry registry) {
    this.registry = registry;
    commits = registry.counter("tc.commits");
    conflicts = registry.counter("tc.conflicts");
    commitsHeld = registry.counter("tc.commits-held");
    overloads = registry.counter("tc.overloads");
    diskFull = registry.counter("tc.disk-full-refusals");
    expired = registry.counter("tc.transactions.expired");
    snapshotsTooOld = registry.counter("tc.transactions.too-old");
    droppedVersions = registry.counter("tc.version-table.dropped");
    reapedKeys = registry.counter("tc.reaped-keys");
    logWrites = registry.counter("tc.log.writes");
    logSyncs = registry.timer("tc.log.syncs");
    shippedBatches = registry.counter("tc.ship.batches");
    shippedWrites = registry.counter("tc.ship.writes");
    redoneCommits = registry.counter("tc.ship.redone-commits");
    attachments = registry.counter("tc.dc.attachments");
    moves = registry.counter("tc.layout.moves");
    rebuilds = registry.counter("tc.layout.rebuilds");
    failedChanges = registry.counter("tc.layout.failed-changes");
    cacheHits = registry.counter("tc.cache.hits");
    cacheMisses = registry.counter("tc.cache.misses");
  }

  /** Counts a refusal for lack of room, and returns its exception. */
  public NoticeDbException overloaded(String message) {
    overloads.inc();
    return Reason.OVERLOADED.exception(message);
  }

  /** The registry may outlive the TC, and must not keep it in memory. */
  public void removeGauges() {
    gauges.forEach(registry::remove);
  }

  public void removeGauge(String name) {
    gauges.remove(name);
    registry.remove(name);
  }

  /** For the part that owns the value. */
  public void gauge(String name, LongSupplier value) {
    registry.remove(name);
    registry.registerGauge(name, value::getAsLong);
    gauges.add(name);
  }
}

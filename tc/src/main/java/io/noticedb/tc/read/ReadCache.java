package io.noticedb.tc.read;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.noticedb.api.Entry;
import io.noticedb.recovery.HeapBytes;
import io.noticedb.spi.CachedRead;
import io.noticedb.spi.Clear;
import io.noticedb.tc.base.Key;
import io.noticedb.tc.base.TcMetrics;
import io.noticedb.tc.mvcc.ClearedRanges;
import io.noticedb.tc.mvcc.VersionedWrite;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Copies of the DC's records, absent ones too. Any thread may read; the shipper refreshes.
 *
 * <p>A fill can race with shipping and bring back a value that has just been replaced. So a fill
 * first puts a claim in the cache, and afterwards replaces only that claim. A write that the DC
 * applied after the claim was made has overwritten it, or is about to.
 *
 * <p>A hash table cannot find the keys of a range. So shipped range deletes are remembered, and a
 * copy that is older than one of them counts as absent. When they are many, one sweep removes such
 * copies and all claims, after which the ranges can be forgotten.
 */
final class ReadCache {
  private static final int ENTRY_OVERHEAD_BYTES = 184;

  private final Cache<Key, Cached> cache;
  private final ConcurrentMap<Key, Cached> map;
  private final TcMetrics metrics;
  private final long sweepAtBytes;
  private volatile ClearedRanges cleared = ClearedRanges.NONE;
  private long clearedBytes;

  ReadCache(long budgetBytes, TcMetrics metrics) {
    this.cache =
        Caffeine.newBuilder()
            .maximumWeight(budgetBytes)
            .weigher(ReadCache::weigh)
            .executor(Runnable::run)
            .build();
    this.map = cache.asMap();
    this.metrics = metrics;
    this.sweepAtBytes = budgetBytes / 32;
  }

  /** The key's record, or null on a miss. */
  @Nullable CachedRead getCached(Key key) {
    ClearedRanges unswept = cleared; // Read first: a sweep forgets them last.
    if (!(map.get(key) instanceof Known known)) {
      return null;
    }
    if (known.awaited) {
      known.awaited = false;
    } else {
      metrics.cacheHits.inc();
    }
    return new CachedRead(
        known.value == null || known.isHiddenBy(unswept, key)
            ? null
            : new Entry(key.bytes, known.value.clone(), known.version, known.expiresAtMillis));
  }

  /** The key's record from {@code dc}, after a miss. */
  @Nullable Entry fill(Key key, Supplier<@Nullable Entry> dc) {
    metrics.cacheMisses.inc();
    Key kept = new Key(key.bytes.clone());
    Claim claim = new Claim();
    map.putIfAbsent(kept, claim);
    try {
      Entry entry = dc.get();
      map.replace(kept, claim, Known.copyOf(entry));
      return entry;
    } catch (RuntimeException | Error e) {
      map.remove(kept, claim);
      throw e;
    }
  }

  /**
   * As {@link #fill}, but only the cache gets the record, and keeps the key's array. Null if it has
   * the record already, or if {@code dc} gives null.
   */
  @Nullable CompletableFuture<?> fillLater(
      Key key, Supplier<@Nullable CompletableFuture<@Nullable Entry>> dc) {
    Claim claim = new Claim();
    if (map.putIfAbsent(key, claim) instanceof Known) {
      return null;
    }
    CompletableFuture<@Nullable Entry> read = null;
    try {
      read = dc.get();
    } finally {
      if (read == null) {
        map.remove(key, claim);
      }
    }
    if (read == null) {
      return null;
    }
    metrics.cacheMisses.inc();
    return read.whenComplete(
        (entry, failure) -> {
          if (failure == null) {
            Known known = Known.copyOf(entry);
            known.awaited = true;
            map.replace(key, claim, known);
          } else {
            map.remove(key, claim);
          }
        });
  }

  /** Call after the DC has applied a write, and before that leaves the version table. */
  void refresh(VersionedWrite write) {
    map.replace(new Key(write.key), new Known(write.value, write.version, write.expiresAtMillis));
  }

  /** As {@link #refresh}, for a shipment's range deletes. Call after refreshing its writes. */
  void clear(List<Clear> clears) {
    ClearedRanges all = cleared;
    for (Clear clear : clears) {
      all = all.with(clear.range(), clear.version());
      clearedBytes += ENTRY_OVERHEAD_BYTES + ClearedRanges.boundBytes(clear.range());
    }
    cleared = all;
    if (clearedBytes > sweepAtBytes) {
      for (Key key : map.keySet()) {
        map.computeIfPresent(
            key,
            (same, cached) ->
                cached instanceof Known known && !known.isHiddenBy(cleared, key) ? known : null);
      }
      cleared = ClearedRanges.NONE;
      clearedBytes = 0;
    }
  }

  /** Drops every copy and claim, once the DC holds other records. */
  void forgetAll() {
    cache.invalidateAll();
  }

  long bytes() {
    return cache.policy().eviction().orElseThrow().weightedSize().orElseThrow();
  }

  private static int weigh(Key key, Cached cached) {
    int valueBytes = cached instanceof Known known && known.value != null ? known.value.length : 0;
    return ENTRY_OVERHEAD_BYTES + key.bytes.length + HeapBytes.ofArray(valueBytes);
  }

  private sealed interface Cached {}

  /** A fill under way. Each is equal only to itself. */
  private static final class Claim implements Cached {}

  private static final class Known implements Cached {
    final byte @Nullable [] value;
    final long version;
    final long expiresAtMillis;

    /** The next read is the one that missed, and so is no hit. A race only skews that count. */
    boolean awaited;

    Known(byte @Nullable [] value, long version, long expiresAtMillis) {
      this.value = value;
      this.version = version;
      this.expiresAtMillis = expiresAtMillis;
    }

    static Known copyOf(@Nullable Entry entry) {
      return entry == null
          ? new Known(null, 0, Entry.NEVER)
          : new Known(entry.value().clone(), entry.version(), entry.expiresAtMillis());
    }

    boolean isHiddenBy(ClearedRanges cleared, Key key) {
      return version < cleared.versionAt(key.bytes);
    }
  }
}

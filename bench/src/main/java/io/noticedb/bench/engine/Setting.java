package io.noticedb.bench.engine;

import java.time.Duration;

/** How a store is run. */
public enum Setting {
  /** In the callers' process, all cached. A commit survives a killed process but is not synced. */
  EMBEDDED,
  /** As {@link #EMBEDDED}, with every commit synced. */
  DURABLE,
  /** As {@link #DURABLE}, on a disk that takes {@link #SLOW_SYNC_TIME} for each sync of the log. */
  SLOW_SYNC,
  /** Over loopback, all cached, with every commit synced. */
  SERVED,
  /** As {@link #SERVED}, by the leader of three replicas, of which two sync every commit. */
  REPLICATED,
  /** As {@link #EMBEDDED}, with ten times the records and a cache of a tenth of them. */
  COLD;

  public static final Duration SLOW_SYNC_TIME = Duration.ofMillis(5);

  /** Half of the heap that NoticeDB's servers have, and the callers of a server do not. */
  private static final long SERVER_CACHE_BYTES = 1_536L << 20;

  private static final int COLD_FACTOR = 10;
  private static final long LEAST_CACHE_BYTES = 1 << 20;

  public boolean syncs() {
    return this == DURABLE || this == SLOW_SYNC || isRemote();
  }

  /** Whether the store is outside the callers' process. */
  public boolean isRemote() {
    return this == SERVED || this == REPLICATED;
  }

  public int usualRecords() {
    return this == COLD ? COLD_FACTOR * 1_000_000 : 1_000_000;
  }

  public int usualCallers() {
    return syncs() ? 32 : 2;
  }

  /** Half of the heap is NoticeDB's default budget, so the peers get as much. */
  public static long fullCacheBytes() {
    return Runtime.getRuntime().maxMemory() / 2;
  }

  long cacheBytes(int records) {
    return switch (this) {
      case EMBEDDED, DURABLE, SLOW_SYNC -> fullCacheBytes();
      case SERVED, REPLICATED -> Math.max(SERVER_CACHE_BYTES, fullCacheBytes());
      case COLD -> Math.max(LEAST_CACHE_BYTES, DataSet.rawBytes(records) / COLD_FACTOR);
    };
  }

  /** How many of the records the cache is meant to hold. */
  public int cachedRecords(int records) {
    return this == COLD ? records / COLD_FACTOR : records;
  }
}

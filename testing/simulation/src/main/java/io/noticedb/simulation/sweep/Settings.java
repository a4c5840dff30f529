package io.noticedb.simulation.sweep;

import io.noticedb.dc.DcOptions;
import io.noticedb.dc.tree.Tuning;
import io.noticedb.tc.Sync;
import io.noticedb.tc.base.TcOptions;
import java.time.Duration;
import java.util.SplittableRandom;
import java.util.function.LongSupplier;
import java.util.random.RandomGenerator;

/**
 * A store so small that a few hundred commits take it through all that a large one does. Any four
 * seeds in a row cover both sync modes, each with a sound link and a faulty one, and two of them
 * keep a history.
 */
record Settings(TcOptions tc, DcOptions dc, double faultRate) {
  /** The read cache holds every key, since Caffeine's choice of victims is not seeded. */
  private static final long MEMORY_WITH_CACHE_BYTES = 512 << 10;

  /** A few segments, and far less than a run writes. */
  private static final long WATCH_HISTORY_BYTES = 6 << 10;

  /** A part of the time that passes in a run. */
  private static final Duration HISTORY = Duration.ofMillis(50);

  static Settings of(long seed) {
    RandomGenerator random = new SplittableRandom(seed);
    return new Settings(
        tcOptions(random)
            .withSync((seed & 1) == 0 ? Sync.ALWAYS : Sync.INTERVAL)
            .withHistory(Long.bitCount(seed & 7) % 2 == 0 ? Duration.ZERO : HISTORY),
        dcOptions(random),
        (seed & 2) == 0 ? 0 : 0.04);
  }

  Settings withWallClock(LongSupplier millis) {
    return new Settings(tc.withWallClock(millis), dc, faultRate);
  }

  private static TcOptions tcOptions(RandomGenerator random) {
    boolean readCache = random.nextInt(3) == 0;
    return TcOptions.defaults()
        .withoutBackground()
        .withClock(() -> 0)
        .withReadCache(readCache)
        .withMemoryBytes(readCache ? MEMORY_WITH_CACHE_BYTES : 32 << 10)
        .withWatchHistory(Duration.ofDays(365), WATCH_HISTORY_BYTES)
        .withMaxOpenTransactions(16)
        .withSegmentBytes(random.nextInt(1024, 3072));
  }

  /** The checkpoint interval is always over or never, so that the clock decides nothing. */
  private static DcOptions dcOptions(RandomGenerator random) {
    Duration interval = random.nextInt(4) == 0 ? Duration.ZERO : Duration.ofDays(365);
    return DcOptions.defaults()
        .withoutBackground()
        .withTuning(new Tuning(random.nextInt(128, 256), 2, random.nextInt(2, 5), 2))
        .withMemoryBytes(random.nextInt(12 << 10, 32 << 10))
        .withSegmentBytes(random.nextInt(2048, 6144))
        .withCheckpointEvery(random.nextInt(2048, 8192), interval);
  }
}

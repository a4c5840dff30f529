package io.noticedb.torture.workload;

import io.noticedb.api.Entry;
import io.noticedb.torture.history.Anomaly.Kind;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;
import java.util.function.Supplier;

/**
 * Checks reads against the time to live of numbered keys, each of which is written once and never
 * deleted. Any thread may call.
 *
 * <p>The store's time stands still while a group commit is under way, so a read may find it behind
 * the clock. It is never behind the sending of a commit that has been acknowledged.
 */
final class Leases {
  private final KeyPrefix keys;
  private final LongSupplier clockMillis;

  /** For each acknowledged key, the time before which it cannot expire. */
  private final Map<Integer, Long> granted = new ConcurrentHashMap<>();

  private final Set<Integer> seenExpired = ConcurrentHashMap.newKeySet();

  private final AtomicLong reachedMillis = new AtomicLong();

  /** The clock must be the store's. */
  Leases(KeyPrefix keys, LongSupplier clockMillis) {
    this.keys = keys;
    this.clockMillis = clockMillis;
  }

  void acknowledged(int number, long sentMillis, long lifeMillis) {
    granted.put(number, sentMillis + lifeMillis);
    reachedMillis.accumulateAndGet(sentMillis, Math::max);
  }

  /** Reads all the keys from a new snapshot, and throws a {@link Violation} if that is wrong. */
  void check(Supplier<List<Entry>> read) {
    Map<Integer, Long> missing = new HashMap<>(granted);
    Set<Integer> gone = new HashSet<>(seenExpired);
    long leastMillis = reachedMillis.get();
    for (Entry entry : read.get()) {
      int number = keys.numberOf(entry);
      missing.remove(number);
      if (gone.contains(number)) {
        throw new Violation(Kind.LOST_WRITE, "%s was seen expired, and is back", entry);
      }
      if (entry.expiresAtMillis() < leastMillis) {
        throw new Violation(
            Kind.WRONG_DATA,
            "%s expires at %s, and was read after a commit that was sent at %s",
            entry,
            entry.expiresAtMillis(),
            leastMillis);
      }
    }
    long endedMillis = clockMillis.getAsLong();
    missing.forEach(
        (number, expiryMillis) -> {
          if (expiryMillis > endedMillis) {
            throw new Violation(
                Kind.LOST_WRITE,
                "%s went %s ms before its time",
                keys.child(number).text(),
                expiryMillis - endedMillis);
          }
        });
    seenExpired.addAll(missing.keySet());
  }
}

package io.noticedb.dc.expiry;

import io.noticedb.api.Entry;
import io.noticedb.dc.store.Place;
import java.util.concurrent.ConcurrentNavigableMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongConsumer;

/**
 * The leaves that have expiring records, soonest first. Any thread may add, and none waits; one at
 * a time may take.
 *
 * <p>A leaf's time is no later than that of any of its records. So an update adds its leaf, and a
 * split or merge adds the leaf that it moves records to. Nothing tells the queue of records that
 * go, or of ids that are freed: a time that is too early costs the {@link ExpirySearch} one visit.
 */
public final class ExpiryQueue {
  /** An entry, with its nodes in both maps. */
  private static final int ENTRY_BYTES = 128;

  /** No two are equal, so a thread that is late to remove an entry cannot remove a newer one. */
  private record Due(long millis, long serial) implements Comparable<Due> {
    @Override
    public int compareTo(Due other) {
      return millis == other.millis
          ? Long.compare(serial, other.serial)
          : Long.compare(millis, other.millis);
    }
  }

  private final ConcurrentNavigableMap<Integer, Due> byId = new ConcurrentSkipListMap<>();
  private final ConcurrentNavigableMap<Due, Integer> byTime = new ConcurrentSkipListMap<>();
  private final AtomicLong serials = new AtomicLong();
  private final LongConsumer account;

  /** {@code account} is told of each change in the heap that the queue holds, in bytes. */
  public ExpiryQueue(LongConsumer account) {
    this.account = account;
  }

  /** Sees that the leaf is due by this time, unless the time is one that never comes. */
  public void add(int id, long millis) {
    if (millis == Entry.NEVER || millis == Long.MAX_VALUE) {
      return;
    }
    for (Due old; (old = byId.get(id)) == null || old.millis > millis; ) {
      Due due = new Due(millis, serials.incrementAndGet());
      if (old == null ? byId.putIfAbsent(id, due) == null : byId.replace(id, old, due)) {
        byTime.put(due, id);
        if (old == null) {
          account.accept(ENTRY_BYTES);
        } else {
          byTime.remove(old);
        }
        return;
      }
    }
  }

  /** {@link Long#MAX_VALUE} if the queue is empty. */
  long earliestMillis() {
    var first = byTime.firstEntry();
    return first == null ? Long.MAX_VALUE : first.getKey().millis;
  }

  /**
   * Removes a leaf that is due by this time, or returns {@link Place#NONE}. The caller then reads
   * the leaf, and adds it again for the records that remain.
   */
  int take(long millis) {
    var first = byTime.firstEntry();
    if (first == null || first.getKey().millis > millis) {
      return Place.NONE;
    }
    byTime.remove(first.getKey());
    if (byId.remove(first.getValue(), first.getKey())) {
      account.accept(-ENTRY_BYTES);
    }
    return first.getValue();
  }
}

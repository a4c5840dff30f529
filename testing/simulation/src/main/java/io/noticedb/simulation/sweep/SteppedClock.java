package io.noticedb.simulation.sweep;

import io.noticedb.api.Entry;
import java.util.List;
import java.util.OptionalLong;
import java.util.stream.LongStream;

/**
 * The wall clock, which is either right or set back, and what is known of the store's own time.
 *
 * <p>The store's time does not go back while it runs. After a restart with the clock set back, it
 * may be any time from the expiry of the last key that was seen expired up to the right time.
 */
final class SteppedClock {
  private long rightMillis = 1_000_000;
  private long wallMillis = rightMillis;

  /** Exact while the wall clock is right, and else near enough to tell which keys have expired. */
  private long storeMillis = rightMillis;

  private long seenMillis;
  private boolean unsaved;

  SteppedClock copy() {
    SteppedClock copy = new SteppedClock();
    copy.rightMillis = rightMillis;
    copy.wallMillis = wallMillis;
    copy.storeMillis = storeMillis;
    copy.seenMillis = seenMillis;
    copy.unsaved = unsaved;
    return copy;
  }

  long wallMillis() {
    return wallMillis;
  }

  long storeMillis() {
    return storeMillis;
  }

  /** No key can have expired that outlives this time. */
  long rightMillis() {
    return rightMillis;
  }

  boolean isSetBack() {
    return wallMillis < rightMillis;
  }

  /** Puts the clock right, and lets time pass. */
  void advance(long millis) {
    rightMillis += millis;
    wallMillis = rightMillis;
    storeMillis = rightMillis;
  }

  /** A store that is running must have looked at the clock since it last advanced. */
  void setBack(long millis) {
    wallMillis -= millis;
  }

  /** A caller has found the entry expired, so it must stay so. */
  void seenExpired(Entry entry) {
    if (!unsaved) {
      seenMillis = Math.max(seenMillis, entry.expiresAtMillis());
    }
  }

  /** The store failed to save its time, and until it restarts has only the wall clock to go by. */
  void saveFailed() {
    unsaved = true;
  }

  /** An allowed time at which {@code state} reads as a restarted store does, if there is one. */
  OptionalLong timeThatShows(State state, List<Entry> found) {
    long earliest = Math.max(wallMillis, seenMillis);
    LongStream expiries = state.entries().stream().mapToLong(Entry::expiresAtMillis);
    return LongStream.concat(LongStream.of(earliest), expiries)
        .filter(millis -> millis >= earliest && millis <= rightMillis)
        .sorted()
        .filter(millis -> state.at(millis).matches(found))
        .findFirst();
  }

  void restartedAt(long millis) {
    storeMillis = millis;
  }
}

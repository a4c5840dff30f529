package io.noticedb.tc.commit;

import io.noticedb.api.Entry;
import io.noticedb.tc.base.StoreClock;

/**
 * The one time by which a round judges its commits. It is taken at the first need, so a round of
 * commits that involve no expiry reads no clock. Only the leader of a commit round may call.
 */
final class CommitTime {
  private final StoreClock clock;
  private long millis = StoreClock.NO_TIME;
  private long latestExpiryReached = StoreClock.NO_TIME;

  CommitTime(StoreClock clock) {
    this.clock = clock;
  }

  long millis() {
    if (millis == StoreClock.NO_TIME) {
      millis = clock.hold();
    }
    return millis;
  }

  /** The round's time, or {@link StoreClock#NO_TIME} if no commit has needed it so far. */
  long millisIfTaken() {
    return millis;
  }

  boolean hasReached(long expiresAtMillis) {
    if (expiresAtMillis == Entry.NEVER || expiresAtMillis > millis()) {
      return false;
    }
    latestExpiryReached = Math.max(latestExpiryReached, expiresAtMillis);
    return true;
  }

  /** Call before the outcomes are known to anyone, as they may show that a key has expired. */
  void secure() {
    clock.secure(latestExpiryReached);
  }

  /** Call once the round's commits are visible. */
  void release() {
    if (millis != StoreClock.NO_TIME) {
      millis = StoreClock.NO_TIME;
      clock.release();
    }
  }
}

package io.noticedb.tc.commit;

import io.noticedb.api.Entry;
import io.noticedb.tc.base.StoreClock;
import java.util.List;

/**
 * The one time at which all commits of a group are validated. It is read at the first need, so a
 * group that involves no expiry does not hold the clock. Only the ordering thread may call.
 */
final class CommitTime {
  private final StoreClock clock;
  private long millis = StoreClock.NO_TIME;
  private long stampMillis = StoreClock.NO_TIME;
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

  /** The time that a commit is logged with. */
  long stamp() {
    if (millis == StoreClock.NO_TIME && stampMillis == StoreClock.NO_TIME) {
      stampMillis = clock.stamp();
    }
    return Math.max(millis, stampMillis);
  }

  boolean hasReached(long expiresAtMillis) {
    if (expiresAtMillis == Entry.NEVER || expiresAtMillis > millis()) {
      return false;
    }
    latestExpiryReached = Math.max(latestExpiryReached, expiresAtMillis);
    return true;
  }

  /** Call before the outcomes are known to anyone, as they may show that a key has expired. */
  void persist() {
    clock.persist(latestExpiryReached);
  }

  /** Starts afresh. If the clock was held, it stays so until the group is visible. */
  void endGroup(List<CommitRequest> group) {
    if (millis != StoreClock.NO_TIME) {
      if (group.isEmpty()) {
        clock.withdraw();
      } else {
        group.get(group.size() - 1).holdsClock = true;
      }
    }
    millis = StoreClock.NO_TIME;
    stampMillis = StoreClock.NO_TIME;
  }
}

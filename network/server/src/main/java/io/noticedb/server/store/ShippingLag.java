package io.noticedb.server.store;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.LongSupplier;

/**
 * How long the oldest commit that the DC lacks has waited. Any thread may call.
 *
 * <p>Commits carry no time, so this notes when each newest version was first seen. The lag is short
 * by up to one sampling period. Past a bound on the notes, later commits share the last note's
 * time, which overstates their lag until they are shipped.
 */
final class ShippingLag {
  static final int MOST_SAMPLES = 4096;

  private record Sample(long version, long nanos) {}

  private final LongSupplier clock;
  private final Deque<Sample> unshipped = new ArrayDeque<>();

  ShippingLag(LongSupplier clock) {
    this.clock = clock;
  }

  /** Notes where the TC stands, and returns the lag. */
  synchronized Duration sample(long lastVersion, long shippedVersion) {
    long nowNanos = clock.getAsLong();
    if (unshipped.isEmpty() || unshipped.getLast().version() < lastVersion) {
      long nanos = unshipped.size() < MOST_SAMPLES ? nowNanos : unshipped.removeLast().nanos();
      unshipped.addLast(new Sample(lastVersion, nanos));
    }
    while (!unshipped.isEmpty() && unshipped.getFirst().version() <= shippedVersion) {
      unshipped.removeFirst();
    }
    return Duration.ofNanos(unshipped.isEmpty() ? 0 : nowNanos - unshipped.getFirst().nanos());
  }
}

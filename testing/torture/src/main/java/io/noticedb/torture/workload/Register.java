package io.noticedb.torture.workload;

import io.noticedb.torture.history.Anomaly.Kind;
import io.noticedb.torture.history.Outcome;
import java.time.Instant;
import java.util.EnumMap;
import java.util.Map;
import java.util.OptionalLong;
import java.util.function.Supplier;

/**
 * Checks that the reads of a counter respect real time. Any thread may call. Invariants:
 *
 * <ol>
 *   <li>The counter is at least {@code floor}, which only calls that have ended raise.
 *   <li>It is at most the number of adds that have begun and were not refused.
 * </ol>
 */
final class Register {
  private final Map<Outcome, Long> adds = new EnumMap<>(Outcome.class);
  private long begun;
  private long floor;

  /** Makes a call that adds one. */
  Outcome add(Supplier<Outcome> call) {
    long before;
    synchronized (this) {
      begun++;
      before = floor;
    }
    Outcome outcome = call.get();
    synchronized (this) {
      adds.merge(outcome, 1L, Long::sum);
      if (outcome == Outcome.COMMITTED) {
        floor = Math.max(Math.max(floor, before + 1), count(Outcome.COMMITTED));
      }
    }
    return outcome;
  }

  /**
   * Makes a read, and throws a {@link Violation} if its answer is wrong.
   *
   * @param call gives nothing if the read failed
   * @return whether it was answered
   */
  boolean read(String description, Supplier<OptionalLong> call) {
    long least = floor();
    Instant began = Instant.now();
    OptionalLong value = call.get();
    value.ifPresent(read -> check(description, began, least, read));
    return value.isPresent();
  }

  private synchronized void check(String description, Instant began, long least, long value) {
    if (value < least) {
      throw new Violation(
          Kind.STALE_READ,
          "%s began at %s, when the register was known to hold %s or more, and returned %s",
          description,
          began,
          least,
          value);
    }
    long most = begun - count(Outcome.ABORTED);
    if (value > most) {
      throw new Violation(
          Kind.DUPLICATE,
          "%s returned %s, but only %s adds were sent and not refused",
          description,
          value,
          most);
    }
    floor = Math.max(floor, value);
  }

  synchronized long count(Outcome outcome) {
    return adds.getOrDefault(outcome, 0L);
  }

  private synchronized long floor() {
    return floor;
  }
}

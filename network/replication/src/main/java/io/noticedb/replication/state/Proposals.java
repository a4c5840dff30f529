package io.noticedb.replication.state;

import io.noticedb.tc.Replica;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The entries that this replica has proposed and is waiting for. Any thread may call.
 *
 * <p>A proposal succeeds when its entry is applied, and fails when Ratis refuses it or the time is
 * up. Whichever comes first holds, so an entry is applied either by its proposer or as another's.
 */
final class Proposals {
  /** Ratis deposes a leader without a majority sooner, except while it takes in a new member. */
  private static final Duration LONGEST_WAIT = Duration.ofSeconds(5);

  private record Waiting(CompletableFuture<Boolean> outcome, long sinceNanos) {}

  private final Map<Long, Waiting> waiting = new ConcurrentHashMap<>();

  /** Starts anywhere, so that no entry of an earlier run passes for one of this. */
  private final AtomicLong serials = new AtomicLong(new SecureRandom().nextLong());

  private final Replica replica;
  private final Function<ByteBuffer, CompletableFuture<@Nullable String>> log;

  /** {@code log} appends an entry, and completes with null or with the reason why it has not. */
  Proposals(Replica replica, Function<ByteBuffer, CompletableFuture<@Nullable String>> log) {
    this.replica = replica;
    this.log = log;
  }

  /**
   * Appends an entry if it is still {@code wanted}, and gives {@code outcome} true on the applying
   * thread, or false. May block for a moment, so that thread must not call.
   */
  @SuppressWarnings("FutureReturnValueIgnored") // The log's answer never fails.
  void propose(
      long term, LogEntry.Body body, BooleanSupplier wanted, CompletableFuture<Boolean> outcome) {
    long serial = serials.incrementAndGet();
    waiting.put(serial, new Waiting(outcome, System.nanoTime()));
    if (!wanted.getAsBoolean()) { // Asked second, so that whoever ends that finds the proposal.
      fail(serial);
      return;
    }
    log.apply(new LogEntry(term, serial, replica.timeMillis(), body).encode())
        .thenAccept(
            failure -> {
              if (failure != null) {
                fail(serial);
              }
            });
  }

  /** Takes over the outcome of an entry that is being applied. Null if no one here waits for it. */
  @Nullable CompletableFuture<Boolean> claim(long serial) {
    Waiting claimed = waiting.remove(serial);
    return claimed == null ? null : claimed.outcome;
  }

  void failAll() {
    waiting.keySet().forEach(this::fail);
  }

  void failOverdue() {
    long nowNanos = System.nanoTime();
    waiting.forEach(
        (serial, proposal) -> {
          if (nowNanos - proposal.sinceNanos > LONGEST_WAIT.toNanos()) {
            fail(serial);
          }
        });
  }

  private void fail(long serial) {
    CompletableFuture<Boolean> outcome = claim(serial);
    if (outcome != null) {
      outcome.complete(false);
    }
  }
}

package io.noticedb.dc.store;

import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicLongArray;

/**
 * Says when no thread can still be using something that was unlinked (paper, section 2.2), and is
 * the clock by which notices time out (section 6.2).
 *
 * <p>The JVM frees objects. Epochs guard what it cannot: page ids, log buffers and segment files.
 *
 * <p>Any thread may call, and none waits. Invariants:
 *
 * <ol>
 *   <li>A thread enters before it reads the mapping table, and keeps nothing from it after it
 *       exits.
 *   <li>What was retired in an epoch is reclaimed only when all who entered by then have exited.
 *   <li>A stalled thread delays reclaiming, but never the clock.
 * </ol>
 */
public final class Epochs {
  /** A power of two, with room for the threads that are running and as many again that are not. */
  private static final int SLOTS =
      Math.max(128, 8 * Integer.highestOneBit(Runtime.getRuntime().availableProcessors()));

  /** Slots lie two cache lines apart, as processors fetch lines in pairs. */
  private static final int STRIDE = 16;

  private static final int OVERFLOW = -1;
  private static final long VACANT = 0;
  private static final int PROMPT_BACKLOG = 2;

  private record Retired(long epoch, Runnable reclaim) {}

  private final AtomicLong current = new AtomicLong(1);
  private final AtomicLongArray entered = new AtomicLongArray((SLOTS + 1) * STRIDE);

  /** Threads that found no slot. While there are any, nothing is reclaimed. */
  private final AtomicInteger overflowed = new AtomicInteger();

  private final Queue<Retired> retired = new ConcurrentLinkedQueue<>();
  private final AtomicInteger promptBacklog = new AtomicInteger();

  public long current() {
    return current.get();
  }

  /** Returns the ticket to pass to {@link #exit}. */
  public int enter() {
    int first = (int) Thread.currentThread().getId();
    for (int probe = 0; probe < SLOTS; probe++) {
      int slot = (((first + probe) & (SLOTS - 1)) + 1) * STRIDE;
      if (entered.compareAndSet(slot, VACANT, current.get())) {
        return slot;
      }
    }
    overflowed.incrementAndGet();
    return OVERFLOW;
  }

  public void exit(int ticket) {
    if (ticket == OVERFLOW) {
      overflowed.decrementAndGet();
    } else {
      // Release is enough: earlier reads must not sink below it, and nothing later depends on it.
      entered.setRelease(ticket, VACANT);
    }
  }

  /** Has {@code reclaim} run once it is safe. The caller has already unlinked the thing. */
  public void retire(Runnable reclaim) {
    retired.add(new Retired(current.get(), reclaim));
  }

  /** Retires something that the JVM could free instead, unless such things are piling up. */
  void retireIfPrompt(Runnable reclaim) {
    if (promptBacklog.get() < PROMPT_BACKLOG) {
      promptBacklog.incrementAndGet();
      retire(
          () -> {
            promptBacklog.decrementAndGet();
            reclaim.run();
          });
    }
  }

  /** Begins the next epoch and reclaims what has become safe. Only housekeeping calls this. */
  public synchronized void advance() {
    long oldest = current.incrementAndGet();
    if (retired.isEmpty() || overflowed.get() > 0) {
      return;
    }
    for (int slot = STRIDE; slot < entered.length(); slot += STRIDE) {
      long epoch = entered.get(slot);
      if (epoch != VACANT) {
        oldest = Math.min(oldest, epoch);
      }
    }
    for (Retired next; (next = retired.peek()) != null && next.epoch() < oldest; ) {
      retired.remove().reclaim().run();
    }
  }
}

package io.noticedb.recovery.file;

import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLongArray;

/**
 * Knows how long the oldest unfinished call to a disk has taken. Any thread may call, and none
 * waits for another.
 *
 * <p>A call keeps its start in a slot while it runs. One that finds no free slot goes untimed,
 * which loses little: all the slots then hold older calls.
 */
public final class StallDetector {
  interface Call<T> {
    T run() throws IOException;
  }

  interface Action {
    void run() throws IOException;
  }

  private static final int SLOTS = 64;

  /** Gives each slot a cache line of its own. */
  private static final int STRIDE = 8;

  private static final long FREE = 0;

  private final AtomicLongArray startNanos = new AtomicLongArray(SLOTS * STRIDE);

  <T> T call(Call<T> call) throws IOException {
    int slot = enter();
    try {
      return call.run();
    } finally {
      leave(slot);
    }
  }

  void run(Action action) throws IOException {
    int slot = enter();
    try {
      action.run();
    } finally {
      leave(slot);
    }
  }

  /** Zero while no call is under way. */
  public Duration longestWait() {
    long nowNanos = System.nanoTime();
    long longest = 0;
    for (int slot = 0; slot < SLOTS * STRIDE; slot += STRIDE) {
      long start = startNanos.get(slot);
      longest = start == FREE ? longest : Math.max(longest, nowNanos - start);
    }
    return Duration.ofNanos(longest);
  }

  private int enter() {
    long start = System.nanoTime() | 1; // Never FREE.
    int first = Thread.currentThread().hashCode();
    for (int tried = 0; tried < SLOTS; tried++) {
      int slot = Math.floorMod(first + tried, SLOTS) * STRIDE;
      if (startNanos.compareAndSet(slot, FREE, start)) {
        return slot;
      }
    }
    return -1;
  }

  private void leave(int slot) {
    if (slot >= 0) {
      startNanos.setRelease(
          slot, FREE); // A reader may see this late, but by far less than a stall.
    }
  }
}

package io.noticedb.recovery.file;

import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLongArray;

/**
 * A directory that knows how long its oldest unfinished call has taken. Any thread may call, and
 * none waits for another.
 *
 * <p>A call keeps its start in a slot while it runs. One that finds no free slot goes untimed,
 * which loses little: all the slots then hold older calls.
 */
public final class TimedDirectory extends ForwardingDirectory {

  private static final int SLOTS = 64;

  /** Gives each slot a cache line of its own. */
  private static final int STRIDE = 8;

  private static final long FREE = 0;

  private final AtomicLongArray startNanos = new AtomicLongArray(SLOTS * STRIDE);

  private volatile long lastUsableBytes;

  public TimedDirectory(Directory directory) {
    super(directory);
  }

  @Override
  public long usableBytes() throws IOException {
    long bytes = super.usableBytes();
    lastUsableBytes = bytes;
    return bytes;
  }

  public long lastUsableBytes() {
    return lastUsableBytes;
  }

  @Override
  protected <T> T forward(Access access, String name, Call<T> call) throws IOException {
    int slot = enter();
    try {
      return call.run();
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
      // A reader may see this late, but by far less than a stall.
      startNanos.setRelease(slot, FREE);
    }
  }
}

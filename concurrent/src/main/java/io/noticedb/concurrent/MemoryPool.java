package io.noticedb.concurrent;

import java.util.concurrent.atomic.AtomicLong;

/**
 * Memory that calls share. Any thread may call.
 *
 * <p>Heavy calls may fill it. Light ones may go a quarter beyond, so heavy ones never shut them
 * out.
 */
public final class MemoryPool {
  private final AtomicLong takenBytes = new AtomicLong();
  private final long capacityBytes;

  public MemoryPool(long capacityBytes) {
    this.capacityBytes = capacityBytes;
  }

  public long capacityBytes() {
    return capacityBytes;
  }

  public boolean tryTake(long bytes, boolean light) {
    long limit = light ? capacityBytes + capacityBytes / 4 : capacityBytes;
    for (long taken; (taken = takenBytes.get()) + bytes <= limit; ) {
      if (takenBytes.compareAndSet(taken, taken + bytes)) {
        return true;
      }
    }
    return false;
  }

  public void giveBack(long bytes) {
    if (bytes != 0) {
      takenBytes.addAndGet(-bytes);
    }
  }
}

package io.noticedb.concurrent;

import java.util.concurrent.atomic.AtomicLong;

/** A shared budget of bytes, which refuses what does not fit. Any thread may call; none waits. */
public final class MemoryPool {
  private final AtomicLong reservedBytes = new AtomicLong();
  private final long capacityBytes;

  public MemoryPool(long capacityBytes) {
    this.capacityBytes = capacityBytes;
  }

  public long capacityBytes() {
    return capacityBytes;
  }

  public long reservedBytes() {
    return reservedBytes.get();
  }

  /**
   * Reserves the bytes if they fit. A {@code small} caller may go a quarter beyond the capacity, so
   * that large ones never shut it out.
   */
  public boolean tryReserve(long bytes, boolean small) {
    return tryAdd(bytes, (small ? capacityBytes + capacityBytes / 4 : capacityBytes) - bytes);
  }

  /**
   * Reserves any number of bytes unless the pool is already beyond its capacity, which it thus
   * exceeds by one reservation at most.
   */
  public boolean tryOvercommit(long bytes) {
    return tryAdd(bytes, capacityBytes);
  }

  public void release(long bytes) {
    if (bytes != 0) {
      reservedBytes.addAndGet(-bytes);
    }
  }

  private boolean tryAdd(long bytes, long mostBytesBefore) {
    for (long before; (before = reservedBytes.get()) <= mostBytesBefore; ) {
      if (reservedBytes.compareAndSet(before, before + bytes)) {
        return true;
      }
    }
    return false;
  }
}

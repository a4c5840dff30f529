package io.noticedb.rpc.server;

import java.util.concurrent.atomic.AtomicLong;

/**
 * Memory that calls share. Any thread may call.
 *
 * <p>Heavy calls may fill it. Light ones may go a quarter beyond, so heavy ones never shut them
 * out.
 */
final class Allowance {
  private final AtomicLong takenBytes = new AtomicLong();
  private final long capacityBytes;

  Allowance(long capacityBytes) {
    this.capacityBytes = capacityBytes;
  }

  long capacityBytes() {
    return capacityBytes;
  }

  boolean tryTake(long bytes, boolean light) {
    long limit = light ? capacityBytes + capacityBytes / 4 : capacityBytes;
    for (long taken; (taken = takenBytes.get()) + bytes <= limit; ) {
      if (takenBytes.compareAndSet(taken, taken + bytes)) {
        return true;
      }
    }
    return false;
  }

  void giveBack(long bytes) {
    if (bytes != 0) {
      takenBytes.addAndGet(-bytes);
    }
  }
}

package io.noticedb.bench.load;

import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;

/** When each call is due. Any thread may call. */
public interface Schedule {
  /** A closed loop: each call is due as soon as its caller's last has returned. */
  Schedule AT_ONCE = System::nanoTime;

  /** Waits until the next call is due, and returns when that was. */
  long awaitNext();

  /** An open loop, from now on. A store that falls behind is charged for the calls that wait. */
  static Schedule perSecond(double rate) {
    long startNanos = System.nanoTime();
    AtomicLong calls = new AtomicLong();
    return () -> {
      long dueNanos = startNanos + (long) ((double) calls.getAndIncrement() * 1e9 / rate);
      for (long left; (left = dueNanos - System.nanoTime()) > 0; ) {
        LockSupport.parkNanos(left);
      }
      return dueNanos;
    };
  }
}

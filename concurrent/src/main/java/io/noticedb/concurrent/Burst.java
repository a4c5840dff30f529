package io.noticedb.concurrent;

import java.util.ArrayDeque;
import java.util.Queue;

/**
 * A run of work on one thread, whose wake-ups wait for its end. Any thread may call.
 *
 * <p>A thread that is woken for the first commit or reply of a group starts on that one alone, and
 * often takes the core from the thread that has the rest. Woken last, it finds the whole group.
 */
public final class Burst {
  private static final ThreadLocal<Burst> OF_THREAD = ThreadLocal.withInitial(Burst::new);

  private final Queue<Runnable> wakeUps = new ArrayDeque<>();
  private boolean underWay;

  private Burst() {}

  /** The work must not wait for anything that its own wake-ups bring about. */
  public static void run(Runnable work) {
    Burst burst = OF_THREAD.get();
    boolean nested = burst.underWay;
    burst.underWay = true;
    try {
      work.run();
    } finally {
      burst.underWay = nested;
      while (!nested && !burst.wakeUps.isEmpty()) {
        burst.wakeUps.remove().run();
      }
    }
  }

  /** Runs a wake-up at the end of this thread's burst, or at once if none. It must not throw. */
  public static void atEnd(Runnable wakeUp) {
    Burst burst = OF_THREAD.get();
    if (burst.underWay) {
      burst.wakeUps.add(wakeUp);
    } else {
      wakeUp.run();
    }
  }
}

package io.noticedb.simulation.sweep;

import java.time.Duration;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/**
 * Work on a thread of its own, so that it can get stuck. Its starter waits until it has ended or is
 * stuck, and so only one thread runs at a time.
 */
final class Actor {
  private static final Duration TIMEOUT = Duration.ofMinutes(1);

  /** A lock that the JVM takes for itself is free again long before so many samples. */
  private static final int SAMPLES_TO_BE_STUCK = 20;

  private final FutureTask<Boolean> work;
  private final Thread thread;

  private Actor(String name, Runnable action) {
    work = new FutureTask<>(action, true);
    thread = new Thread(work, name);
    thread.setDaemon(true);
  }

  static Actor start(String name, Runnable action) {
    Actor actor = new Actor(name, action);
    actor.thread.start();
    return actor;
  }

  /** Throws what the work threw, or if it does not end. */
  void finish() {
    if (!endsWithin(TIMEOUT)) {
      throw waitsForever();
    }
  }

  /** Returns once the work has ended, as {@link #finish} does, or waits for another thread. */
  boolean getsStuck() {
    long beganNanos = System.nanoTime();
    for (int samples = 0; !endsWithin(Duration.ofMillis(1)); ) {
      samples = thread.getState() == Thread.State.RUNNABLE ? 0 : samples + 1;
      if (samples == SAMPLES_TO_BE_STUCK) {
        return true;
      }
      if (System.nanoTime() - beganNanos > TIMEOUT.toNanos()) {
        throw waitsForever();
      }
    }
    return false;
  }

  private boolean endsWithin(Duration wait) {
    try {
      return work.get(wait.toNanos(), TimeUnit.NANOSECONDS);
    } catch (TimeoutException e) {
      return false;
    } catch (ExecutionException e) {
      throw new AssertionError(thread.getName() + " failed: " + e.getCause(), e.getCause());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException(e);
    }
  }

  /** Waits until the work has ended, however it does. */
  void join() {
    try {
      thread.join(TIMEOUT.toMillis());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    if (thread.isAlive()) {
      throw waitsForever();
    }
  }

  private AssertionError waitsForever() {
    AssertionError error = new AssertionError(thread.getName() + " does not end");
    error.setStackTrace(thread.getStackTrace());
    return error;
  }
}

package io.noticedb.dc;

import io.noticedb.api.NoticeDbException;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A thread that repeats one step: at once if it found work, and otherwise after a pause or a wake.
 */
final class Worker implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Worker.class);
  private static final Duration PAUSE_AFTER_FAILURE = Duration.ofSeconds(1);
  private static final Duration LONGEST_STOP = Duration.ofMinutes(2);

  private final Thread thread;
  private final CountDownLatch stopped = new CountDownLatch(1);
  private volatile boolean stopping;

  Worker(String name, Duration pause, BooleanSupplier step) {
    thread = new Thread(() -> run(pause, step), name);
    thread.setDaemon(true);
  }

  void start() {
    thread.start();
  }

  void wake() {
    LockSupport.unpark(thread);
  }

  private void run(Duration pause, BooleanSupplier step) {
    String lastFailure = "";
    try {
      while (!stopping) {
        try {
          if (!step.getAsBoolean()) {
            LockSupport.parkNanos(pause.toNanos());
          }
        } catch (RuntimeException | OutOfMemoryError e) {
          if (!e.toString().equals(lastFailure)) {
            lastFailure = e.toString();
            LOG.error(
                "{} failed: {}",
                thread.getName(),
                e.getMessage(),
                e instanceof NoticeDbException ? null : e);
          }
          LockSupport.parkNanos(PAUSE_AFTER_FAILURE.toNanos());
        }
      }
    } finally {
      stopped.countDown();
    }
  }

  /** Waits for the step under way. An interrupt does not cut the wait short, and stays set. */
  @Override
  public void close() {
    stopping = true;
    wake();
    boolean interrupted = false;
    long deadline = System.nanoTime() + LONGEST_STOP.toNanos();
    for (boolean waiting = thread.isAlive(); waiting; ) {
      try {
        if (!stopped.await(deadline - System.nanoTime(), TimeUnit.NANOSECONDS)) {
          LOG.warn("{} did not stop within {}", thread.getName(), LONGEST_STOP);
        }
        waiting = false;
      } catch (InterruptedException e) {
        interrupted = true;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }
}

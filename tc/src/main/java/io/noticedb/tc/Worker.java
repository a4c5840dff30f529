package io.noticedb.tc;

import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A background thread that takes a step each period, and whenever it is woken. */
final class Worker {
  private static final Logger LOG = LoggerFactory.getLogger(Worker.class);

  private final Thread thread;
  private final long periodNanos;

  /** A step may itself park and so use up the thread's permit. This flag outlasts that. */
  private final AtomicBoolean woken = new AtomicBoolean();

  private Runnable step = () -> {};
  private volatile Runnable lastStep = () -> {};
  private volatile boolean stopping;

  Worker(String name, Duration period) {
    this.thread = new Thread(this::run, "noticedb-tc-" + name);
    this.periodNanos = period.toNanos();
    thread.setDaemon(true);
  }

  void start(Runnable step) {
    this.step = step;
    thread.start();
  }

  void wake() {
    if (!woken.get() && !woken.getAndSet(true)) {
      LockSupport.unpark(thread);
    }
  }

  /** Ends the thread after its current step. */
  void stop(Duration patience) {
    stopAfter(() -> {}, patience);
  }

  /** Has the thread take a last step and end. One that outlasts the patience is interrupted. */
  void stopAfter(Runnable lastStep, Duration patience) {
    this.lastStep = lastStep;
    stopping = true;
    wake();
    if (!thread.equals(Thread.currentThread()) && !join(patience)) {
      thread.interrupt();
      if (!join(Duration.ofSeconds(1))) {
        LOG.warn("Closing without waiting for {}, which is stuck", thread.getName());
      }
    }
  }

  private void run() {
    while (!stopping) {
      take(step);
      if (!woken.get() && !stopping) {
        Thread.interrupted(); // A callback may have set the flag, which would defeat parking.
        LockSupport.parkNanos(this, periodNanos);
      }
      woken.set(false);
    }
    take(lastStep);
  }

  private void take(Runnable action) {
    try {
      action.run();
    } catch (RuntimeException | OutOfMemoryError e) {
      LOG.error("A step of {} failed", thread.getName(), e);
    }
  }

  /** Waits through interrupts, and keeps the caller's flag. */
  private boolean join(Duration patience) {
    Deadline deadline = Deadline.after(patience);
    boolean interrupted = false;
    while (thread.isAlive() && !deadline.hasPassed()) {
      try {
        TimeUnit.NANOSECONDS.timedJoin(thread, TimeUnit.NANOSECONDS.convert(deadline.remaining()));
      } catch (InterruptedException e) {
        interrupted = true;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
    return !thread.isAlive();
  }
}

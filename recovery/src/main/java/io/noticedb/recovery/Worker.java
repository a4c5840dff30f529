package io.noticedb.recovery;

import io.noticedb.api.NoticeDbException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A thread that takes a step each period and whenever it is woken. It outlives a failed step. */
public final class Worker {
  private static final Logger LOG = LoggerFactory.getLogger(Worker.class);

  private final Thread thread;
  private final long periodNanos;
  private final BooleanSupplier isIdle;

  /** A step may itself park and so use up the thread's permit. This flag outlasts that. */
  private final AtomicBoolean woken = new AtomicBoolean();

  private Runnable step = () -> {};
  private String lastFailure = "";
  private volatile Runnable lastStep = () -> {};
  private volatile boolean stopping;
  private volatile @Nullable Throwable failure;

  /** A worker that keeps its period whatever happens. */
  public Worker(String name, Duration period) {
    this(name, period, () -> false);
  }

  /** A worker that steps only once in each {@link Activity#IDLE_PERIOD} while all is idle. */
  public Worker(String name, Duration period, Activity activity) {
    this(name, period, activity::isIdle);
    activity.whenActiveAgain(this::wake);
  }

  private Worker(String name, Duration period, BooleanSupplier isIdle) {
    this.isIdle = isIdle;
    this.thread = new Thread(this::run, "noticedb-" + name);
    this.periodNanos = period.toNanos();
    thread.setDaemon(true);
  }

  public void start(Runnable step) {
    this.step = step;
    thread.start();
  }

  public void wake() {
    if (!woken.get() && !woken.getAndSet(true)) {
      LockSupport.unpark(thread);
    }
  }

  /** Present while the last finished step is one that failed. */
  public Optional<Alarm> alarm() {
    return Optional.ofNullable(failure)
        .map(
            cause ->
                new Alarm(
                    Alarm.Kind.WORKER_FAILING,
                    "the steps of %s fail (%s); see the server's log"
                        .formatted(thread.getName(), cause)));
  }

  /** Ends the thread after its current step. */
  public void stop(Duration timeout) {
    stopAfter(() -> {}, timeout);
  }

  /** Has the thread take a last step and end. One that outlasts the timeout is interrupted. */
  public void stopAfter(Runnable lastStep, Duration timeout) {
    this.lastStep = lastStep;
    stopping = true;
    wake();
    if (!thread.equals(Thread.currentThread()) && !join(timeout)) {
      thread.interrupt();
      if (!join(Duration.ofSeconds(1))) {
        LOG.warn("Closing without waiting for {}, which is stuck", thread.getName());
      }
    }
  }

  private void run() {
    while (!stopping) {
      boolean idle = isIdle.getAsBoolean(); // First, so that the step sees the last use.
      take(step);
      if (!woken.get() && !stopping) {
        Thread.interrupted(); // A callback may have set the flag, which would defeat parking.
        LockSupport.parkNanos(this, idle ? Activity.IDLE_PERIOD.toNanos() : periodNanos);
      }
      woken.set(false);
    }
    take(lastStep);
  }

  private void take(Runnable action) {
    try {
      action.run();
      failure = null;
    } catch (RuntimeException | Error e) {
      failure = e;
      if (!e.toString().equals(lastFailure)) { // A lasting fault is logged once, not at every step.
        lastFailure = e.toString();
        LOG.error(
            "A step of {} failed: {}",
            thread.getName(),
            e.getMessage(),
            e instanceof NoticeDbException ? null : e);
      }
    }
  }

  /** Waits through interrupts, and keeps the caller's flag. */
  private boolean join(Duration timeout) {
    long timeoutNanos = TimeUnit.NANOSECONDS.convert(timeout);
    long begin = System.nanoTime();
    boolean interrupted = false;
    for (long left = timeoutNanos;
        thread.isAlive() && left > 0;
        left = timeoutNanos - (System.nanoTime() - begin)) {
      try {
        TimeUnit.NANOSECONDS.timedJoin(thread, left);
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

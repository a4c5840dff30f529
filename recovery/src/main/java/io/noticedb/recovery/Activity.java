package io.noticedb.recovery;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongSupplier;

/** Lets a component's {@link Worker}s sleep while it is not in use. Any thread may call. */
public final class Activity {
  /** How long a component counts as active after a use. */
  static final Duration IDLE_AFTER = Duration.ofSeconds(1);

  /** How often the workers of an idle component step. */
  public static final Duration IDLE_PERIOD = Duration.ofSeconds(2);

  private final LongSupplier clock;
  private final List<Runnable> wakeUps = new ArrayList<>();

  /** Only workers clear this, so nearly every use costs one read of a shared cache line. */
  private volatile boolean noted = true;

  private long lastUseNanos;
  private boolean idle;

  public Activity() {
    this(System::nanoTime);
  }

  Activity(LongSupplier clock) {
    this.clock = clock;
  }

  /** Says that there is work for the background, now or soon. Call it once that work is visible. */
  public void note() {
    if (!noted) {
      endIdleness();
    }
  }

  private synchronized void endIdleness() {
    noted = true;
    if (idle) {
      idle = false;
      wakeUps.forEach(Runnable::run);
    }
  }

  synchronized void whenActiveAgain(Runnable wakeUp) {
    wakeUps.add(wakeUp);
  }

  /** If this is true, the next use runs every wake-up. */
  synchronized boolean isIdle() {
    if (noted) {
      noted = false;
      lastUseNanos = clock.getAsLong();
    }
    idle = clock.getAsLong() - lastUseNanos > IDLE_AFTER.toNanos();
    return idle;
  }
}

package io.noticedb.recovery;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The named places at which a fault drill can halt a process. Any thread may call. */
public final class FailPoints {
  private static final Logger LOG = LoggerFactory.getLogger(FailPoints.class);

  private static final long EVERY_PASS = Long.MIN_VALUE;

  private final @Nullable String point;
  private final AtomicLong passesLeft;
  private final Runnable halt;
  private final List<Runnable> forces = new CopyOnWriteArrayList<>();

  private FailPoints(@Nullable String point, long pass, Runnable halt) {
    this.point = point;
    this.passesLeft = new AtomicLong(pass);
    this.halt = halt;
  }

  /** No drill: every point is passed. */
  public static FailPoints none() {
    return new FailPoints(null, 0, () -> {});
  }

  /** On pass number {@code pass} of {@code point}, forces the logs and then runs {@code halt}. */
  public static FailPoints haltAt(String point, long pass, Runnable halt) {
    return new FailPoints(point, pass, halt);
  }

  /** For a simulation: runs {@code action} at each pass of {@code point}, and goes on. */
  public static FailPoints runAt(String point, Runnable action) {
    return new FailPoints(point, EVERY_PASS, action);
  }

  /** Whether a drill waits at some point. */
  public boolean isArmed() {
    return point != null;
  }

  /** Adds a log to force before halting. The force runs on whichever thread is at the point. */
  public void forceBeforeHalt(Runnable force) {
    forces.add(force);
  }

  public void pass(String name) {
    if (name.equals(point) && passesLeft.get() == EVERY_PASS) {
      halt.run();
    } else if (name.equals(point) && passesLeft.decrementAndGet() == 0) {
      LOG.warn("Halting at fail point {}", name);
      try {
        forces.forEach(Runnable::run);
      } finally {
        halt.run();
      }
    }
  }
}

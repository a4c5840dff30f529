package io.noticedb.api;

import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;

/**
 * A {@link Store#run} that has met several conflicts, as it asks its store for a turn at the key.
 * Only implementations of {@link Store} need this. One thread may call at a time.
 */
public final class Turn {
  /** How long a turn holds up other writers of its key, at most. */
  public static final Duration LENGTH = Duration.ofSeconds(1);

  /** A body that outlasts its turns only holds up others. */
  private static final int MOST_OVERRUNS = 2;

  private final long runId = ThreadLocalRandom.current().nextLong() | 1;
  private boolean isLastAttempt;
  private boolean heeded;
  private long startNanos;
  private int overruns;

  Turn() {}

  /** The same for each attempt of one run, and never 0. */
  public long runId() {
    return runId;
  }

  /** Whether a conflict of this attempt should be reported only once the run has the next turn. */
  public boolean wantsNext() {
    return !isLastAttempt && overruns < MOST_OVERRUNS;
  }

  /** Says that the store queues this attempt at a conflict, so that no pause is needed. */
  public void noteHeeded() {
    heeded = true;
  }

  void beginAttempt(boolean isLast) {
    isLastAttempt = isLast;
    heeded = false;
    startNanos = System.nanoTime();
  }

  void noteBodyDone() {
    overruns += System.nanoTime() - startNanos > LENGTH.toNanos() ? 1 : 0;
  }

  boolean wasQueuedBy(AbortedException failure) {
    return heeded && failure.reason() == Reason.CONFLICT;
  }
}

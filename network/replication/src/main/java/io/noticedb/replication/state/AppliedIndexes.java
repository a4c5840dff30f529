package io.noticedb.replication.state;

import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/**
 * The positions that have been applied, from which one is chosen to purge the group's log up to.
 * One thread may add, and any may do the rest.
 */
public final class AppliedIndexes {
  /** Ratis keeps an object for each entry and replays each at a start, so none counts for less. */
  private static final int ENTRY_BYTES = 1024;

  private static final int BYTES_BETWEEN_STEPS = 256 << 10;

  private record Step(LogPosition position, long totalBytes) {}

  private final Deque<Step> steps = new ArrayDeque<>();
  private LogPosition latest;
  private long totalBytes;
  private long nextStepBytes = BYTES_BETWEEN_STEPS;

  AppliedIndexes(LogPosition start) {
    latest = start;
  }

  /** Counts an entry that has been applied. Its position is null amid the parts of a batch. */
  synchronized void add(int entryBytes, @Nullable LogPosition position) {
    totalBytes += Math.max(ENTRY_BYTES, entryBytes);
    if (position != null) {
      latest = position;
      if (totalBytes >= nextStepBytes) {
        steps.add(new Step(position, totalBytes));
        nextStepBytes = totalBytes + BYTES_BETWEEN_STEPS;
      }
    }
  }

  synchronized void restartAt(LogPosition position) {
    steps.clear();
    latest = position;
  }

  /** How much has been applied since the oldest position that has not been taken. */
  public synchronized long bytes() {
    Step oldest = steps.peek();
    return oldest == null ? 0 : totalBytes - oldest.totalBytes;
  }

  public synchronized LogPosition latest() {
    return latest;
  }

  /**
   * Takes the last position up to an index that a checkpoint covers and that {@code keptBytes}
   * follow, or null if there is no new one.
   */
  public synchronized @Nullable LogPosition takePurgeable(
      long checkpointVersion, long lastIndex, long keptBytes) {
    LogPosition last = null;
    for (Step step;
        (step = steps.peek()) != null
            && step.position.version() <= checkpointVersion
            && step.position.index() <= lastIndex
            && totalBytes - step.totalBytes >= keptBytes; ) {
      last = steps.remove().position;
    }
    return last;
  }
}

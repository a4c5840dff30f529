package io.noticedb.replication.raft;

import io.noticedb.recovery.Alarm;
import io.noticedb.recovery.Worker;
import io.noticedb.recovery.file.Failures;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.raftlog.RaftLog;
import org.jspecify.annotations.Nullable;

/**
 * Notices that the disk under Ratis's log has stopped answering. Ratis does not, and a leader would
 * go on sending heartbeats while it commits nothing. Any thread may call, and none waits.
 *
 * <p>The check has a thread of its own, since it can itself get stuck behind the disk. That counts
 * as a stall too.
 */
public final class LogWatchdog implements AutoCloseable {
  private static final long TERM_OR_FOLDER = -1;

  private final Worker worker = new Worker("group-watchdog", Duration.ofMillis(250));
  private final RaftServer.Division division;
  private final LogSync sync;
  private final LogFolder folder;
  private volatile long progressNanos = System.nanoTime();
  private volatile long logBytes;
  private @Nullable Long awaited;

  LogWatchdog(RaftServer.Division division, LogSync sync, LogFolder folder) {
    this.division = division;
    this.sync = sync;
    this.folder = folder;
    worker.start(this::step);
  }

  public Optional<Alarm> stall() {
    Duration wait = Duration.ofNanos(System.nanoTime() - progressNanos);
    return wait.compareTo(Alarm.STALL) < 0
        ? Optional.empty()
        : Optional.of(
            new Alarm(
                Alarm.Kind.DISK_STALLED,
                "the group's log in %s has waited %s s for its disk; check that disk, and restart this replica if the wait goes on"
                    .formatted(folder.path(), wait.toSeconds())));
  }

  /** As of the last check. */
  public long logBytes() {
    return logBytes;
  }

  private void step() {
    Long before = awaited;
    awaited = awaited();
    if (awaited == null || !awaited.equals(before)) {
      progressNanos = System.nanoTime();
    }
    logBytes = folder.bytes(division.getMemberId().getGroupId().getUuid());
  }

  /** The index of the next entry that the disk has yet to flush, or null if it has no work. */
  private @Nullable Long awaited() {
    RaftLog log = division.getRaftLog();
    long next = log.getFlushIndex() + 1;
    try {
      if (next < log.getNextIndex()) {
        return next;
      }
      return sync.isBehind(division.getInfo().getCurrentTerm()) ? TERM_OR_FOLDER : null;
    } catch (IllegalStateException closed) {
      return null; // Ratis has stopped by itself, and is about to be started again.
    } catch (IOException e) {
      throw Failures.storage("read the term", e);
    }
  }

  @Override
  public void close() {
    worker.stop(Duration.ofSeconds(1));
  }
}

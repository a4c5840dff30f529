package io.noticedb.tc;

import io.noticedb.api.NoticeDbException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * A transaction on its way through the ordered step, and then its outcome.
 *
 * <p>The caller fills it in and queues it. From then on it belongs to the leader of a round, until
 * {@link #finish} hands it back.
 */
final class CommitRequest {
  final List<Version> writes;
  final long heapBytes;
  final Deadline deadline;

  /** Both are null for a blind commit, which has nothing to validate. */
  final @Nullable Snapshot snapshot;

  private final @Nullable ReadSet reads;

  CommitNames names = CommitNames.NONE;

  /** Set for a caller that does not wait. */
  @Nullable CompletableFuture<Long> future;

  /** Set by a caller that waits, before it parks. */
  volatile @Nullable Thread sleeper;

  long version;
  @Nullable NoticeDbException failure;
  private volatile boolean finished;

  CommitRequest(
      List<Version> writes,
      long dataBytes,
      @Nullable Snapshot snapshot,
      @Nullable ReadSet reads,
      Deadline deadline) {
    this.writes = writes;
    this.heapBytes = Version.heapBytes(writes.size(), dataBytes);
    this.snapshot = snapshot;
    this.reads = reads;
    this.deadline = deadline;
  }

  /**
   * Returns a key that was read and has since been written, or null. Throws if the snapshot has
   * ended, since the write that conflicts may then have left the table unseen.
   */
  @Nullable Key findConflict(VersionTable table) {
    if (snapshot == null || reads == null) {
      return null;
    }
    Key changed = reads.findChange(table, snapshot.version());
    snapshot.checkPinned();
    return changed;
  }

  void finish() {
    finished = true;
    if (future == null) {
      LockSupport.unpark(sleeper);
    } else if (failure == null) {
      future.complete(version);
    } else {
      future.completeExceptionally(failure);
    }
  }

  boolean isFinished() {
    return finished;
  }

  /** The version of a finished commit. A failure gets the stack of the caller, not the leader. */
  long outcome() {
    if (failure != null) {
      failure.fillInStackTrace();
      throw failure;
    }
    return version;
  }
}

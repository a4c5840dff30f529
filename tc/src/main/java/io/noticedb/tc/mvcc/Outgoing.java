package io.noticedb.tc.mvcc;

import io.noticedb.concurrent.RateLimiter;
import io.noticedb.spi.Clear;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.ObjLongConsumer;

/**
 * The oldest commits of the version table, chosen for one shipment. Only the shipper may call.
 *
 * <p>Each step along the list of commits waits for memory, so the list is walked once, here.
 */
public final class Outgoing {
  public final CommitLink after;

  /** The last commit, or {@link #after} if none can go. */
  public final CommitLink through;

  /** The range deletes of these commits. */
  public final List<Clear> clears;

  /** Each key's last write in these commits. */
  private final List<VersionedWrite> newestWrites = new ArrayList<>();

  private final RateLimiter limiter = new RateLimiter();
  private final List<CommitLink> commits = new ArrayList<>();

  /** Takes commits up to {@code newestVersion}, and none past the one that reaches the total. */
  public Outgoing(CommitLink after, long newestVersion, long fullTotalBytes) {
    CommitLink last = after;
    for (CommitLink next;
        last.totalBytes < fullTotalBytes
            && (next = last.next) != null
            && next.version <= newestVersion; ) {
      commits.add(next);
      next.writes.forEach(newestWrites::add);
      last = next;
      limiter.afterSmallStep();
    }
    this.after = after;
    this.through = last;
    this.clears = last.cleared.after(after.version).toList();
    newestWrites.removeIf(write -> write.isReplacedBy(through.version));
  }

  public void forEachNewestWrite(Consumer<VersionedWrite> step) {
    for (VersionedWrite write : newestWrites) {
      step.accept(write);
      limiter.afterSmallStep();
    }
  }

  /** Passes on each commit in order, after the version of the one before it. */
  public void forEachCommit(ObjLongConsumer<CommitLink> step) {
    long previous = after.version;
    for (CommitLink commit : commits) {
      step.accept(commit, previous);
      previous = commit.version;
      limiter.afterSmallStep();
    }
  }

  /** Has the links let go of their writes and successors, and returns the bytes that this frees. */
  long unlink() {
    long freedBytes = 0;
    CommitLink previous = after;
    for (CommitLink commit : commits) {
      previous.next = null;
      commit.writes = List.of();
      freedBytes += commit.heapBytes;
      previous = commit;
      limiter.afterSmallStep();
    }
    return freedBytes;
  }
}

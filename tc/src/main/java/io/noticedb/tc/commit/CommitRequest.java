package io.noticedb.tc.commit;

import io.noticedb.api.KeyRange;
import io.noticedb.api.NoticeDbException;
import io.noticedb.concurrent.Pipeline;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.LeaderTerm;
import io.noticedb.tc.mvcc.CommitLink;
import io.noticedb.tc.mvcc.Effects;
import io.noticedb.tc.mvcc.Intent;
import io.noticedb.tc.mvcc.Snapshot;
import io.noticedb.tc.mvcc.Snapshots;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.mvcc.VersionedWrite;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A transaction on its way through the critical section, and then its outcome.
 *
 * <p>The caller fills it in and queues it. From then on it belongs to the {@link Pipeline}.
 */
public final class CommitRequest extends Pipeline.Job {
  /** Works out the writes in the critical section, or throws the reason why there are none. */
  interface Resolver {
    List<VersionedWrite> resolve(VersionTable table, CommitTime time);
  }

  final long heapBytes;
  final CommitNames names;
  final Deadline deadline;

  List<KeyRange> clears = List.of();
  List<VersionedWrite> writes = List.of();

  /** The keys that it may write, if those are not in {@link #writes} from the start. */
  @Nullable List<? extends Intent> intents;

  /** Both are null for a commit whose writes are known from the start. */
  @Nullable Resolver resolver;

  @Nullable Operands operands;

  /** Both are null for a blind commit, which has nothing to validate. */
  public @Nullable Snapshot snapshot;

  public @Nullable ReadSet reads;

  /** The term in which its transaction began or, without one, its operands were fetched. */
  public @Nullable LeaderTerm term;

  /** The store's own work bounds what it queues, and clients must not starve it. */
  boolean isOwnWork;

  /** Set for a caller that does not wait. */
  @Nullable CompletableFuture<Long> future;

  /** The turn that its run has, if any. */
  public Turns.@Nullable Held turn;

  /** The id under which its run waits for a turn after a conflict, or 0 if it does not. */
  public long queueAs;

  /** Whether another's turn has held it. */
  boolean hasWaited;

  /** Both are null unless it has been ordered, and leaves something. */
  @Nullable Effects effects;

  @Nullable CommitLink link;

  /** Set for the last request of a group that was validated against the store's time. */
  boolean holdsClock;

  /** The version of the commit that this one was known to repeat on arrival, or 0. */
  long repeatedVersion;

  long version;
  @Nullable NoticeDbException failure;

  CommitRequest(long heapBytes, CommitNames names, Deadline deadline) {
    this.heapBytes = heapBytes;
    this.names = names;
    this.deadline = deadline;
  }

  @Override
  protected long bytes() {
    return heapBytes;
  }

  /**
   * A key that was read and has been written since, or null. Throws if the snapshot has ended,
   * since the write that conflicts may then have left the table unseen.
   */
  byte @Nullable [] findChange(VersionTable table) {
    if (snapshot == null || reads == null) {
      return null;
    }
    byte[] changed = reads.findChange(table, snapshot.version());
    snapshot.checkPinned();
    return changed;
  }

  byte @Nullable [] findExpired(CommitTime time) {
    return reads == null ? null : reads.findExpired(time);
  }

  /** True once, if the clock must be released for this request. */
  boolean takeClockHold() {
    boolean held = holdsClock;
    holdsClock = false;
    return held;
  }

  /** What the commit leaves. Throws if a condition does not hold or an add fails. */
  Effects resolve(VersionTable table, CommitTime time) {
    if (resolver != null) {
      writes = resolver.resolve(table, time);
    }
    return new Effects(clears, writes, names, time.stamp());
  }

  /** Lets go of what the request needed for the critical section. */
  void release(Snapshots snapshots) {
    if (snapshot != null) {
      snapshots.release(snapshot);
    }
    if (operands != null) {
      operands.withdraw();
    }
    if (turn != null) {
      turn.giveUp();
    }
  }

  /** The version of a finished commit. A failure gets the stack of this thread. */
  long outcome() {
    if (failure != null) {
      failure.fillInStackTrace();
      throw failure;
    }
    return version;
  }
}

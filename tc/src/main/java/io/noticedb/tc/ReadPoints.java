package io.noticedb.tc;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.noticedb.api.NoticeDbException;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.ReadPoint;
import io.noticedb.tc.mvcc.Snapshot;
import io.noticedb.tc.mvcc.Snapshots;
import io.noticedb.tc.mvcc.VersionTable;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.LongFunction;
import java.util.function.Supplier;

/**
 * Lets a follower read exactly what a snapshot on its leader would. Any thread may call.
 *
 * <p>No newer version will do. A follower can apply a commit before the leader makes it visible,
 * and a later read on the leader would then go back in time. So the follower pins a guard, which
 * keeps later commits from its DCs, and asks for a {@link ReadPoint} no older than what it has. It
 * waits to apply that version, moves the guard there, and gives each reader a copy. The reads take
 * effect as the leader takes the point.
 */
public final class ReadPoints {
  /** Version GC seldom merges a point's commit away before the guard reaches it. */
  private static final int MOST_TRIES = 3;

  private final ServerAccess server;
  private final Snapshots snapshots;
  private final VersionTable table;
  private final SnapshotInstaller installer;
  private final AtomicInteger waiters = new AtomicInteger();

  ReadPoints(ServerAccess server, VersionTable table, SnapshotInstaller installer) {
    this.server = server;
    this.snapshots = server.snapshots();
    this.table = table;
    this.installer = installer;
  }

  /** For the leader: the version and time of a new snapshot, once that has {@code minVersion}. */
  public ReadPoint newest(long minVersion, Duration timeout) {
    server.health().checkReadable();
    if (!awaitVisible(minVersion, timeout)) {
      throw server.leadership().refusal();
    }
    Snapshot newest = snapshots.peek();
    long millis = newest.timeMillis;
    return new ReadPoint(newest.version(), millis, () -> shareTime(millis));
  }

  /** For the leader: returns once the group's log has a time that a point has had. */
  public void shareTime(long millis) {
    server.leadership().shareTime(millis);
  }

  /**
   * For a follower: serves readers who arrived before this call, or throws {@code NOT_LEADER}.
   *
   * @param askLeader gives a point at or after a version, taken after the leader was confirmed
   * @param timeout how long this replica may take to apply the point's version
   * @param readers gets what begins their read-only transactions, which works until it returns
   */
  public void serve(
      LongFunction<ReadPoint> askLeader,
      Duration timeout,
      Consumer<Supplier<LocalTransaction>> readers) {
    server.health().checkReadable();
    for (int tries = 0; tries < MOST_TRIES; tries++) {
      Snapshot guard = snapshots.pin(false);
      try {
        checkWhole(guard);
        // Read after the check, so that it covers all that an interrupted install left in the DCs.
        ReadPoint point = askLeader.apply(table.visible().version);
        if (!awaitVisible(point.version(), timeout)) {
          throw refusal("it is behind the leader");
        }
        if (snapshots.tryAdvance(guard, point)) {
          readers.accept(() -> beginAt(guard));
          return;
        }
      } finally {
        snapshots.release(guard);
      }
    }
    throw refusal("it no longer has the leader's version");
  }

  private LocalTransaction beginAt(Snapshot guard) {
    Snapshot snapshot = snapshots.pinCopy(guard);
    try {
      checkWhole(guard);
      return server.newTransaction(null, snapshot, true);
    } catch (RuntimeException | Error e) {
      snapshots.release(snapshot);
      throw e;
    }
  }

  /**
   * An install that begins after this ends every snapshot. One that is over has ended the guard.
   */
  private void checkWhole(Snapshot guard) {
    if (!installer.isWhole()) {
      throw refusal("its copy of the store is not complete");
    }
    if (!guard.isPinned()) {
      throw refusal("it no longer has the leader's version");
    }
  }

  /** What a reader is told whom this follower cannot serve, for this cause. */
  public NoticeDbException refusal(String cause) {
    return server.leadership().readRefusal(cause);
  }

  /** Call after making commits visible. */
  void notePublished() {
    if (waiters.get() > 0) {
      synchronized (this) {
        notifyAll();
      }
    }
  }

  private synchronized boolean awaitVisible(long version, Duration timeout) {
    Deadline deadline = Deadline.onceWaiting(timeout);
    waiters.incrementAndGet(); // Before the look at the version, as a publisher does the reverse.
    try {
      while (table.visible().version < version && !deadline.hasPassed()) {
        NANOSECONDS.timedWait(this, deadline.remaining().toNanos());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      waiters.decrementAndGet();
    }
    return table.visible().version >= version;
  }
}

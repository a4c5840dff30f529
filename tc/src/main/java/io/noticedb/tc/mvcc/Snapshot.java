package io.noticedb.tc.mvcc;

import io.noticedb.api.NoticeDbException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * An open transaction's hold on a version. It keeps newer commits from the DC, or else has the DC
 * keep what they displace.
 *
 * <p>Another thread may end it at any moment, and the DC may then move on. So the owner calls
 * {@link #checkPinned} after a read, and trusts what it read only if that passes.
 */
public final class Snapshot {
  final long startNanos;

  /** The newest commit that the snapshot sees. Settled once {@link Snapshots#pin} has returned. */
  public volatile CommitLink base;

  /** The store's time, by which keys have expired or not. Only the owner reads it. */
  public long timeMillis;

  /** Set if the time is another replica's, as in {@code ReadPoint}. Only the owner reads it. */
  public @Nullable Runnable shareTime;

  /** Set once it is settled, if no commit will be validated against it. */
  volatile boolean readOnly;

  /**
   * Set for good before the DC gets a newer commit. So the owner looks at this after a read of the
   * DC's current records, and turns to its history if it is set.
   */
  public volatile boolean inHistory;

  /**
   * Whether its version was asked for, so that running again would not help. Only for the owner.
   */
  public boolean isChosen;

  /** What the transaction has of {@link UncommittedWork}'s pool. Written under this lock. */
  volatile long reservedBytes;

  /** Set by the owner and cleared by expiry, which spares each call a look at the clock. */
  public volatile boolean used;

  /** When expiry last found {@link #used} set. */
  long usedNanos;

  int slot;
  private volatile @Nullable Supplier<NoticeDbException> ending;

  Snapshot(CommitLink base, long nowNanos) {
    this.base = base;
    this.startNanos = nowNanos;
    this.usedNanos = nowNanos;
  }

  public long version() {
    return base.version;
  }

  public boolean isPinned() {
    return ending == null;
  }

  /** Throws the reason for which the snapshot has ended, if it has. Counts as a use. */
  public void checkPinned() {
    Supplier<NoticeDbException> reason = ending;
    if (reason != null) {
      throw reason.get();
    }
    if (!used) {
      used = true;
    }
  }

  synchronized void addReserved(long bytes) {
    long before = reservedBytes;
    reservedBytes = before + bytes;
  }

  /** Passes the reserved bytes to the caller, who must give them back. */
  public long takeReserved() {
    if (reservedBytes == 0) {
      return 0;
    }
    synchronized (this) {
      long bytes = reservedBytes;
      reservedBytes = 0;
      return bytes;
    }
  }

  void end(Supplier<NoticeDbException> reason) {
    ending = reason;
  }
}

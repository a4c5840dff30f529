package io.noticedb.tc.mvcc;

import io.noticedb.api.Reason;
import io.noticedb.concurrent.MemoryPool;
import io.noticedb.tc.base.TcMetrics;

/**
 * Bounds the read and write sets of all transactions together. Any thread may call.
 *
 * <p>Large transactions may fill the pool. Small ones may go a quarter beyond, so that large ones
 * never shut them out, and the smallest touch no shared state at all.
 */
public final class UncommittedWork {
  private static final int UNCOUNTED_BYTES = 1 << 10;
  private static final int STEP_BYTES = 2 << 10;
  private static final int SMALL_BYTES = 16 << 10;

  private final MemoryPool pool;
  private final TcMetrics metrics;

  UncommittedWork(long capacityBytes, TcMetrics metrics) {
    this.pool = new MemoryPool(capacityBytes);
    this.metrics = metrics;
  }

  /** Lets the snapshot's transaction grow to {@code bytes}, or throws. Only its owner may call. */
  public void reserve(Snapshot snapshot, long bytes) {
    long heldBytes = snapshot.reservedBytes;
    if (bytes <= Math.max(heldBytes, UNCOUNTED_BYTES)) {
      return;
    }
    checkFits(bytes);
    long moreBytes = Math.min(bytes + STEP_BYTES, pool.capacityBytes()) - heldBytes;
    if (!pool.tryReserve(moreBytes, bytes <= SMALL_BYTES)) {
      throw metrics.overloaded(
          "open transactions hold %s bytes of uncommitted work; try again when some have ended"
              .formatted(pool.reservedBytes()));
    }
    snapshot.addReserved(moreBytes);
    if (!snapshot.isPinned()) {
      giveBack(snapshot.takeReserved()); // Whoever ended it may have looked too early.
    }
  }

  /** Throws if a transaction of this size could not fit even alone. */
  public void checkFits(long bytes) {
    if (bytes > pool.capacityBytes()) {
      throw Reason.TRANSACTION_TOO_LARGE.exception(
          "the heap is too small for this transaction, which needs %s bytes where %s are kept for uncommitted work; make it smaller, or raise -Xmx"
              .formatted(bytes, pool.capacityBytes()));
    }
  }

  public void giveBack(long bytes) {
    pool.release(bytes);
  }
}

package io.noticedb.tc.mvcc;

import io.noticedb.api.Reason;
import io.noticedb.tc.base.TcMetrics;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Bounds the read and write sets of all transactions together. Any thread may call.
 *
 * <p>Large transactions may fill the allowance. Small ones may go a quarter beyond, so that large
 * ones never shut them out, and the smallest touch no shared state at all.
 */
public final class UncommittedWork {
  private static final int UNCOUNTED_BYTES = 1 << 10;
  private static final int STEP_BYTES = 2 << 10;
  private static final int SMALL_BYTES = 16 << 10;

  private final AtomicLong totalBytes = new AtomicLong();
  private final long allowanceBytes;
  private final TcMetrics metrics;

  UncommittedWork(long allowanceBytes, TcMetrics metrics) {
    this.allowanceBytes = allowanceBytes;
    this.metrics = metrics;
  }

  /** Lets the snapshot's transaction grow to {@code bytes}, or throws. Only its owner may call. */
  public void reserve(Snapshot snapshot, long bytes) {
    long heldBytes = snapshot.reservedBytes;
    if (bytes <= Math.max(heldBytes, UNCOUNTED_BYTES)) {
      return;
    }
    checkFits(bytes);
    long moreBytes = Math.min(bytes + STEP_BYTES, allowanceBytes) - heldBytes;
    take(moreBytes, bytes <= SMALL_BYTES ? allowanceBytes + allowanceBytes / 4 : allowanceBytes);
    snapshot.addReserved(moreBytes);
    if (!snapshot.isPinned()) {
      giveBack(snapshot.takeReserved()); // Whoever ended it may have looked too early.
    }
  }

  /** Throws if a transaction of this size could not fit even alone. */
  public void checkFits(long bytes) {
    if (bytes > allowanceBytes) {
      throw Reason.TRANSACTION_TOO_LARGE.exception(
          "the heap is too small for this transaction, which needs %s bytes where %s are kept for uncommitted work; make it smaller, or raise -Xmx"
              .formatted(bytes, allowanceBytes));
    }
  }

  public void giveBack(long bytes) {
    if (bytes != 0) {
      totalBytes.addAndGet(-bytes);
    }
  }

  private void take(long bytes, long limitBytes) {
    long total;
    do {
      total = totalBytes.get();
      if (total + bytes > limitBytes) {
        throw metrics.overloaded(
            "open transactions hold %s bytes of uncommitted work; try again when some have ended"
                .formatted(total));
      }
    } while (!totalBytes.compareAndSet(total, total + bytes));
  }
}

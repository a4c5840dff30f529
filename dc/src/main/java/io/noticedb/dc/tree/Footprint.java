package io.noticedb.dc.tree;

import io.noticedb.dc.store.SharedPrefix;
import io.noticedb.dc.store.StoredPage;
import io.noticedb.recovery.HeapBytes;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;

/**
 * The heap that the tree holds, against its budget. Any thread may call. Whoever wins a CAS
 * accounts for it. Object sizes are those of a 64-bit JVM with compressed references.
 */
final class Footprint {
  /** A delta, and the headers and padding of its two arrays. */
  private static final int DELTA_BYTES = 120;

  /** A base, its place and address, the headers of their arrays, a slot, and its id in a parent. */
  private static final int BASE_BYTES = 156;

  private static final int EXTENT_BYTES = 32;
  private static final int ARRAY_BYTES = 24;

  /** This much is allowed however small the budget, since any heap has room for it. */
  private static final int HARMLESS_BYTES = 1 << 20;

  /** A split holds a page's halves and their frame, and so does a thread that takes it over. */
  private static final int COPIES_IN_A_SPLIT = 4;

  private final long budgetBytes;

  /** What the store holds for the time being, which the cache makes room for. */
  private final LongSupplier lentBytes;

  private final AtomicLong largestPageBytes = new AtomicLong();

  /** Deltas and leaves' records. */
  private final AtomicLong evictableBytes = new AtomicLong();

  /** Index pages, and the stub that each page leaves. */
  private final AtomicLong residentBytes = new AtomicLong();

  Footprint(long budgetBytes, LongSupplier lentBytes) {
    this.budgetBytes = budgetBytes;
    this.lentBytes = lentBytes;
  }

  void addDelta(Delta delta) {
    evictableBytes.addAndGet(DELTA_BYTES + delta.recordHeapBytes());
  }

  void add(Base base) {
    change(base, 1);
  }

  /** Counts other things that cannot be evicted or, with a negative size, forgets them. */
  void addResident(long bytes) {
    residentBytes.addAndGet(bytes);
  }

  /** Forgets a chain that has no unfinished notice. */
  void remove(Node chain) {
    change(chain, -1);
  }

  void change(Node chain, int sign) {
    Base base = chain.base();
    StoredPage stored = base.stored();
    long deltas = (long) DELTA_BYTES * chain.depth() + chain.deltaBytes();
    long records =
        base instanceof Page page ? ARRAY_BYTES + HeapBytes.ofArray(page.bytes.length) : 0;
    if (records > largestPageBytes.get()) {
      largestPageBytes.accumulateAndGet(records, Math::max);
    }
    long stub =
        (long) BASE_BYTES
            + base.place.lowRest().length
            + (stored == null ? 0 : EXTENT_BYTES * stored.extentCount());
    SharedPrefix prefix = base.place.lowPrefix(); // Its high key is the next page's low key.
    if (prefix != null) {
      residentBytes.addAndGet(prefix.addUser(sign));
    }
    boolean leaf = base.place.isLeaf();
    evictableBytes.addAndGet(sign * (deltas + (leaf ? records : 0)));
    residentBytes.addAndGet(sign * (stub + (leaf ? 0 : records)));
  }

  long bytes() {
    return evictableBytes.get() + residentBytes.get();
  }

  long residentBytes() {
    return residentBytes.get();
  }

  /** Whether what cannot be evicted has taken all of the budget that leaves can spare. */
  boolean isFull() {
    return residentBytes.get() > Math.max(budgetBytes - budgetBytes / 8, HARMLESS_BYTES);
  }

  boolean isNearlyFull() {
    return residentBytes.get() > Math.max(budgetBytes, HARMLESS_BYTES) / 4 * 3;
  }

  boolean isOverBudget() {
    return evictableBytes.get() > limitBytes();
  }

  boolean isNearBudget() {
    return evictableBytes.get() > limitBytes() - limitBytes() / 16;
  }

  long evictableBytes() {
    return evictableBytes.get();
  }

  /** Whether a page can be cached without soon pushing out another. */
  boolean hasRoom() {
    return evictableBytes.get() < limitBytes() - limitBytes() / 8;
  }

  /** Leaves keep an eighth of the budget, even if all else exceeds the rest. */
  private long limitBytes() {
    long workBytes = COPIES_IN_A_SPLIT * largestPageBytes.get() + lentBytes.getAsLong();
    long setAside = residentBytes.get() + Math.max(0, workBytes - HARMLESS_BYTES);
    return Math.max(budgetBytes - setAside, budgetBytes / 8);
  }
}

package io.noticedb.dc.tree;

import io.noticedb.dc.store.StoredPage;

/**
 * What an evicted leaf leaves in its slot: its place, which is all that a blind update needs
 * (paper, section 6.3), and its address.
 */
final class Stub extends Base {
  private static final int SCANS_TO_ADMIT = 3;
  private static final int WINDOW_EPOCHS = 512;

  private final StoredPage stored;

  // Plain, since a lost update costs only a later admission.
  private short scanWindow;
  private byte scans;
  private int lastMiss;

  Stub(StoredPage stored) {
    super(stored.place());
    this.stored = stored;
  }

  /**
   * Counts a scan's visit, and says whether scans come often enough to earn a place in the cache.
   */
  boolean isScannedOften(long epoch) {
    short window = (short) (epoch / WINDOW_EPOCHS);
    if (window != scanWindow) {
      scanWindow = window;
      scans = 0;
    }
    return ++scans >= SCANS_TO_ADMIT;
  }

  /**
   * Notes the number of a get's miss, and says whether one of the last few was on this leaf too.
   */
  boolean wasMissedWithin(int miss, long misses) {
    boolean lately = lastMiss != 0 && Integer.toUnsignedLong(miss - lastMiss) <= misses;
    lastMiss = miss;
    return lately;
  }

  @Override
  StoredPage stored() {
    return stored;
  }

  @Override
  boolean isDirty() {
    return false;
  }

  @Override
  boolean isDamaged() {
    return stored.isIncomplete() || stored.flaw() != null;
  }
}

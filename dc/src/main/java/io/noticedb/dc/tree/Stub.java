package io.noticedb.dc.tree;

import io.noticedb.api.DataLossException;
import io.noticedb.api.Entry;
import io.noticedb.dc.page.Damage;
import io.noticedb.dc.page.PageLayout;
import io.noticedb.dc.store.PageStore;
import io.noticedb.dc.store.StoredPage;
import org.jspecify.annotations.Nullable;

/**
 * What an evicted leaf leaves in its slot: its place, which is all that a blind update needs
 * (paper, section 6.3), and its address.
 */
final class Stub extends Base {
  private static final int SCANS_TO_ADMIT = 3;
  private static final int WINDOW_EPOCHS = 512;

  private static final int BUFFER_BYTES = 32 << 10;

  /** A new array for each image would cost as much as the read itself. */
  private static final ThreadLocal<byte[]> BUFFER =
      ThreadLocal.withInitial(() -> new byte[BUFFER_BYTES]);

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
   * Gets one record, and leaves the leaf evicted. It reads only the images that may have the key,
   * newest first. The caller is inside an epoch.
   */
  @Nullable Entry find(PageStore store, byte[] key) {
    int fingerprint = Delta.fingerprint(key);
    for (int extent = stored.extentCount() - 1; extent >= 0; extent--) {
      if (Delta.mayHave(stored.keyBits(extent), fingerprint)) {
        byte[] image =
            stored.length(extent) <= BUFFER_BYTES ? BUFFER.get() : new byte[stored.length(extent)];
        int index = search(store, extent, image, key);
        if (index >= 0) {
          return PageLayout.entryUnlessDelete(image, index, key);
        }
      }
    }
    if (stored.isIncomplete()) {
      throw Damage.failure(place, stored);
    }
    return null;
  }

  private int search(PageStore store, int extent, byte[] image, byte[] key) {
    try {
      return store.read(stored, extent, image, lazy -> PageLayout.searchLazily(image, key, lazy));
    } catch (DataLossException e) {
      throw Damage.failure(place, stored);
    }
  }

  /** Counts a scan's visit, and says whether scans come often enough to cache the leaf. */
  boolean isScannedOften(long epoch) {
    short window = (short) (epoch / WINDOW_EPOCHS);
    if (window != scanWindow) {
      scanWindow = window;
      scans = 0;
    }
    return ++scans >= SCANS_TO_ADMIT;
  }

  /** Notes the number of a get's miss, and says whether a recent one was on this leaf too. */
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

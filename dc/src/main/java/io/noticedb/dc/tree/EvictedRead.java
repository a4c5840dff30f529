package io.noticedb.dc.tree;

import io.noticedb.api.DataLossException;
import io.noticedb.api.Entry;
import io.noticedb.dc.store.PageStore;
import io.noticedb.dc.store.StoredPage;
import org.jspecify.annotations.Nullable;

/**
 * Gets one record from an evicted leaf, and leaves that evicted. It reads only the images that may
 * have the key, newest first. Any thread may call, inside an epoch.
 */
final class EvictedRead {
  private static final int BUFFER_BYTES = 32 << 10;

  /** A new array for each image would cost as much as the read itself. */
  private static final ThreadLocal<byte[]> BUFFER =
      ThreadLocal.withInitial(() -> new byte[BUFFER_BYTES]);

  private EvictedRead() {}

  static @Nullable Entry get(PageStore store, StoredPage page, byte[] key) {
    int fingerprint = Delta.fingerprint(key);
    for (int extent = page.extentCount() - 1; extent >= 0; extent--) {
      if (Delta.mayHave(page.keyBits(extent), fingerprint)) {
        byte[] image = read(store, page, extent);
        int index = PageLayout.search(image, key);
        if (index >= 0) {
          return PageLayout.entryUnlessDelete(image, index, key);
        }
      }
    }
    if (page.isIncomplete()) {
      throw Damage.failure(page.place(), page);
    }
    return null;
  }

  private static byte[] read(PageStore store, StoredPage page, int extent) {
    try {
      return page.length(extent) <= BUFFER_BYTES
          ? store.read(page, extent, BUFFER.get())
          : store.read(page, extent);
    } catch (DataLossException e) {
      throw Damage.failure(page.place(), page);
    }
  }
}

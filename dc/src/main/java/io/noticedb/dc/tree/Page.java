package io.noticedb.dc.tree;

import io.noticedb.api.Entry;
import io.noticedb.dc.page.Damage;
import io.noticedb.dc.page.PageLayout;
import io.noticedb.dc.store.Place;
import io.noticedb.dc.store.StoredPage;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** A base in memory, packed as {@link PageLayout} describes. */
final class Page extends Base {
  final byte[] bytes;

  private final @Nullable StoredPage stored;
  private final boolean dirty;
  private final boolean incomplete;

  /** The cache's second chance. Plain, since a lost update costs only a worse eviction. */
  boolean referenced;

  /** An index page's children, unpacked once a get has come by. */
  private volatile int @Nullable [] children;

  private Page(
      Place place, byte[] bytes, @Nullable StoredPage stored, boolean dirty, boolean incomplete) {
    super(place);
    this.bytes = bytes;
    this.stored = stored;
    this.dirty = dirty;
    this.incomplete = incomplete;
  }

  /** A page that the log holds as it is. */
  static Page clean(StoredPage stored, byte[] bytes) {
    return new Page(stored.place(), bytes, stored, false, stored.isIncomplete());
  }

  /** A page that has changed since {@code stored}. */
  static Page dirty(Place place, byte[] bytes, @Nullable StoredPage stored) {
    return new Page(place, bytes, stored, true, false);
  }

  /** An empty leaf or a new root. It is not written until it changes, as recovery remakes it. */
  static Page fresh(Place place, byte[] bytes) {
    return new Page(place, bytes, null, false, false);
  }

  /** The same page, marked as having lost records if {@code lacking}. */
  Page incompleteIf(boolean lacking) {
    return lacking ? new Page(place, bytes, stored, dirty, true) : this;
  }

  /** Takes over the reference bit of the base that this page replaces. */
  Page succeeding(Base replaced) {
    referenced |= replaced instanceof Page page && page.referenced;
    return this;
  }

  void touch() {
    if (!referenced) { // Leaves a hot page's cache line shared.
      referenced = true;
    }
  }

  /** As {@link PageLayout#child}, with one cache miss less. */
  int child(int term) {
    int[] ids = children;
    if (ids == null) {
      ids = new int[count()];
      Arrays.setAll(ids, index -> PageLayout.child(bytes, index));
      children = ids;
    }
    return ids[term];
  }

  /** The key's record, or null if there is none. Throws if it may have been lost. */
  @Nullable Entry find(byte[] key) {
    int index = PageLayout.search(bytes, key);
    if (index < 0 && incomplete) {
      throw Damage.failure(place, stored);
    }
    return index < 0 ? null : PageLayout.entryUnlessDelete(bytes, index, key);
  }

  int count() {
    return PageLayout.count(bytes);
  }

  @Override
  byte @Nullable [] packed() {
    return incomplete ? null : bytes;
  }

  @Override
  boolean isDamaged() {
    return incomplete;
  }

  @Override
  @Nullable StoredPage stored() {
    return stored;
  }

  @Override
  boolean isDirty() {
    return dirty;
  }
}

package io.noticedb.dc.tree;

import io.noticedb.api.Entry;
import io.noticedb.dc.page.PageLayout;
import io.noticedb.dc.page.Prefetch;
import io.noticedb.dc.store.Place;
import io.noticedb.spi.CachedRead;
import org.jspecify.annotations.Nullable;

/**
 * The usual get: through packed index pages to a cached leaf. It reads no storage and does no
 * upkeep, and gives up where {@link Descent} would have something to do, or readers have walked a
 * chain often enough for {@link PageMaintenance} to shorten it.
 *
 * <p>A page holds only keys within its bounds. So a key that is in the page, or below one of its
 * terms, needs no look at the page's place, which saves two cache misses on each level.
 */
final class FastPath {
  private FastPath() {}

  /** The id of the leaf to which the index points for a key, or {@link Place#NONE}. */
  static int leafId(Tree tree, byte[] key) {
    return leafId(tree, key, false);
  }

  /**
   * With {@code readingOn}, this also asks for that leaf and the next. The index names both at
   * once, whereas the side link is known only when the first has arrived.
   */
  static int leafId(Tree tree, byte[] key, boolean readingOn) {
    Tree.Root root = tree.root();
    int id = root.id;
    for (int level = root.level; level > 0; level--) {
      if (!(tree.table.get(id) instanceof Page index)) {
        return Place.NONE;
      }
      int found = PageLayout.search(index.bytes, key);
      int term = found < 0 ? ~found - 1 : found;
      if (term == index.count() - 1 && index.place.endsBefore(key, false)) {
        return Place.NONE;
      }
      id = index.child(term);
      if (readingOn && level == 1 && term + 1 < index.count()) {
        prefetchNeighbours(tree.table, id, index.child(term + 1));
      }
    }
    return id;
  }

  static @Nullable CachedRead get(Tree tree, byte[] key) {
    int id = leafId(tree, key);
    if (id == Place.NONE) {
      return null;
    }
    Node head = tree.table.get(id);
    prefetchLeaf(tree.table, id);
    if (head instanceof Delta chain && Delta.mayHave(chain.keyBits, Delta.fingerprint(key))) {
      if (chain.packed() == null || PageMaintenance.countWalk(chain, 1)) {
        return null;
      }
      if (Lookup.record(chain, key) instanceof Delta delta) {
        return new CachedRead(delta.toEntry(key));
      }
    }
    byte[] packed = head.packed();
    if (packed == null) {
      return null;
    }
    Entry entry = PageLayout.find(packed, key);
    if (entry == null && head.place.endsBefore(key, false)) {
      return null;
    }
    ((Page) head.beneath()).touch();
    return new CachedRead(entry);
  }

  static void prefetchLeaf(MappingTable table, int id) {
    Prefetch.leaf(id == Place.NONE ? null : table.hint(id));
  }

  /** Two leaves that a scan is about to read: their heads, first lines and address translations. */
  private static void prefetchNeighbours(MappingTable table, int left, int right) {
    prefetchLeaf(table, left);
    prefetchLeaf(table, right);
    Prefetch.keep(table.get(left).place.right() + table.get(right).place.right());
  }

  /** What an update needs of each page: its head, its base and its high key. */
  static void prefetchHeads(MappingTable table, int[] ids) {
    int sum = 0;
    for (int id : ids) {
      sum += id == Place.NONE ? 0 : table.get(id).depth();
    }
    for (int id : ids) {
      if (id != Place.NONE) {
        Node head = table.get(id);
        byte[] high = head.place.high();
        sum += (high == null ? 0 : high.length) + (head.beneath() instanceof Page ? 1 : 0);
      }
    }
    Prefetch.keep(sum);
  }
}

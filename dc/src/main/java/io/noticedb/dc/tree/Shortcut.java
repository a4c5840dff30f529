package io.noticedb.dc.tree;

import io.noticedb.api.Entry;
import io.noticedb.api.dc.AtHand;
import org.jspecify.annotations.Nullable;

/**
 * The usual get: through packed index pages to a cached leaf. It reads no storage and does no
 * upkeep, and gives up wherever {@link Descent} or {@link Upkeep} would have something to do.
 *
 * <p>A page holds only keys within its bounds. So a key that is in the page, or below one of its
 * terms, needs no look at the page's place, which saves two cache misses on each level.
 */
final class Shortcut {
  private Shortcut() {}

  static @Nullable AtHand get(Tree tree, byte[] key) {
    Tree.Root root = tree.root();
    Node head = tree.table.get(root.id);
    for (int level = root.level; level > 0; level--) {
      if (!(head instanceof Page index)) {
        return null;
      }
      int found = PageLayout.search(index.bytes, key);
      int term = found < 0 ? ~found - 1 : found;
      if (term == index.count() - 1 && index.place.endsBefore(key, false)) {
        return null;
      }
      head = tree.table.get(PageLayout.child(index.bytes, term));
    }
    if (head instanceof Page leaf) {
      return find(leaf, key);
    }
    if (!(head instanceof Delta chain) || !(chain.beneath() instanceof Base base)) {
      return null;
    }
    if (base instanceof Page && Upkeep.countWalk(tree, chain)) {
      return null;
    }
    Node found = Lookup.record(chain, key);
    if (found instanceof Delta delta) {
      return new AtHand(delta.toEntry(key));
    }
    return found instanceof Page leaf ? find(leaf, key) : null;
  }

  private static @Nullable AtHand find(Page leaf, byte[] key) {
    Entry entry = PageLayout.find(leaf.bytes, key);
    if (entry == null && leaf.place.endsBefore(key, false)) {
      return null;
    }
    leaf.touch();
    return new AtHand(entry);
  }
}

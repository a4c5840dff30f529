package io.noticedb.dc.tree;

import io.noticedb.dc.store.Place;

/** Finds the page for a key: down by index terms, and right by side links, as in a B-link tree. */
final class Descent {
  private Descent() {}

  /** As {@link #to}, trying first a leaf that {@link FastPath#leafId} has named in this epoch. */
  static Node toLeaf(Tree tree, byte[] key, int likelyId) {
    Node head = likelyId == Place.NONE ? null : tree.table.get(likelyId);
    return head == null || head instanceof Notice.Death || head.place.endsBefore(key, false)
        ? to(tree, 0, key, false)
        : head;
  }

  /**
   * The head of the page on {@code level} that covers {@code key}, or with {@code below} the keys
   * just below it. It is not a {@link Notice.Death}. If the tree is not that tall, the level is
   * lower.
   */
  static Node to(Tree tree, int level, byte[] key, boolean below) {
    Node node = tree.table.get(tree.root().id);
    while (true) {
      Place place = node.place;
      if (node instanceof Notice.Death death) {
        death.work.reroute(death);
        node = tree.table.get(tree.root().id);
      } else if (place.endsBefore(key, below)) {
        node = tree.table.get(place.right());
        PageMaintenance.afterSideStep(tree, node);
      } else if (place.level() > level) {
        if (!(node instanceof Page)) {
          PageMaintenance.afterRead(tree, node);
        }
        node = tree.table.get(Lookup.child(node, key, below));
      } else {
        return node;
      }
    }
  }
}

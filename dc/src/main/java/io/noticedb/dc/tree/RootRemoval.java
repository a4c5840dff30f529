package io.noticedb.dc.tree;

import io.noticedb.dc.probe.NoticeKind;
import io.noticedb.dc.store.Place;
import java.util.List;

/**
 * Makes the root's only child the root, under an rNOTICE, which is a dNOTICE on the root.
 *
 * <p>The notice keeps a late term from being posted on the old root and lost. Whoever meets it
 * finishes the work. If the child has split meanwhile, posting that term adds a level again; the
 * frame that frees the old root is in the log before then, so a level never has two roots there.
 */
final class RootRemoval extends Work<Integer> {
  private final Tree.Root root;
  private final Node frozen;
  private final Notice.Death death;

  private RootRemoval(Tree tree, Tree.Root root, Node frozen) {
    super(tree, NoticeKind.ROOT, Thread.currentThread());
    this.root = root;
    this.frozen = frozen;
    this.death = new Notice.Death(frozen, this);
  }

  /** Removes the page if it is the root and has one child. Its chain has no unfinished notice. */
  static boolean runIfDue(Tree tree, Node head) {
    Tree.Root root = tree.root(); // Read after the head, so the CAS below vouches for both.
    boolean due =
        root.id == head.place.id()
            && !head.place.isLeaf()
            && head.place.right() == Place.NONE
            && head.depth() == 0
            && head.base() instanceof Page page
            && page.count() == 1
            && page.stored() != null; // A root that was only just added is about to get a term.
    if (!due) {
      return false;
    }
    RootRemoval removal = new RootRemoval(tree, root, head);
    if (!tree.post(NoticeKind.ROOT, head, removal.death)) {
      return false;
    }
    removal.finish();
    return true;
  }

  @Override
  Node frozen(byte[] key, boolean below) {
    return frozen;
  }

  @Override
  void build() {
    int child = Lookup.term(frozen, frozen.place.low(), false);
    decideWithFrame(List.of(), root.id, stored -> child);
  }

  @Override
  void settle(Integer child) {
    tree.replaceRoot(root, child, root.level - 1);
    death.frozen = null;
  }

  @Override
  void account(Integer child) {
    tree.footprint.remove(frozen);
    tree.epochs.retire(() -> tree.table.free(root.id));
  }
}

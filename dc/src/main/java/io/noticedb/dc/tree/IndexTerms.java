package io.noticedb.dc.tree;

import io.noticedb.dc.page.PageLayout;
import io.noticedb.dc.page.PageWriter;
import io.noticedb.dc.page.Piece;
import io.noticedb.dc.probe.NoticeKind;
import io.noticedb.dc.probe.Step;
import io.noticedb.dc.store.Place;
import io.noticedb.spi.Write;
import java.util.List;

/**
 * The second half of a split: telling the level above of the new page (paper, section 3, step 6).
 *
 * <p>A missing term costs only a step along a side link, and anyone who takes that step may post
 * it, as recovery does. Any thread may call, however late. Invariants:
 *
 * <ol>
 *   <li>Every term that no pNOTICE hides names a living page that begins at the term's key.
 *   <li>A term is posted only once the split that made its page is in the log.
 * </ol>
 *
 * <p>The first holds because the child is checked after the parent's head is read and before the
 * CAS on that head. A child can be merged away only through its term, whose posting changes the
 * head.
 */
final class IndexTerms {
  private IndexTerms() {}

  /** Posts the term of the page at {@code child}, unless it is there or must not be. */
  static void post(Tree tree, Place child) {
    int parentLevel = child.level() + 1;
    while (isReadyForTerm(tree, child)) {
      Tree.Root root = tree.root();
      if (root.level < parentLevel) {
        addLevel(tree, root);
        continue;
      }
      Node parent = Descent.to(tree, parentLevel, child.low(), false);
      if (parent.place.level() != parentLevel) {
        continue; // The root was removed meanwhile.
      }
      if (Lookup.term(parent, child.low(), false) == child.id() || !isReadyForTerm(tree, child)) {
        return;
      }
      Delta term = new Delta(parent, new Write(child.low(), PageLayout.termValue(child.id()), 0));
      tree.probe.at(NoticeKind.SPLIT, Step.TERM_PREPARED);
      if (tree.post(term)) {
        tree.metrics.termsPosted.inc();
        PageMaintenance.afterUpdate(tree, term);
        return;
      }
    }
  }

  private static boolean isReadyForTerm(Tree tree, Place child) {
    Node head = tree.table.get(child.id());
    return !(head instanceof Notice.Death) && !Split.isUnfinishedNewHalf(head);
  }

  /** Puts a new root, with one term, above a root that has a right neighbour. A loser frees it. */
  private static void addLevel(Tree tree, Tree.Root root) {
    Node head = tree.table.get(root.id);
    if (head instanceof Notice.Death death) {
      death.work.reroute(death);
    } else if (head.place.right() != Place.NONE) {
      Write term = new Write(head.place.low(), PageLayout.termValue(root.id), 0);
      Place place = tree.wholeLevel(tree.table.allocate(), root.level + 1);
      Page page = Page.fresh(place, PageWriter.pack(List.of(new Piece.Single(term))));
      tree.table.install(page);
      tree.probe.at(NoticeKind.SPLIT, Step.ROOT_PREPARED);
      if (tree.replaceRoot(root, place.id(), place.level())) {
        tree.footprint.add(page);
      } else {
        tree.table.free(place.id());
      }
    }
  }
}

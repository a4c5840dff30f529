package io.noticedb.dc.tree;

import io.noticedb.dc.probe.NoticeKind;
import io.noticedb.dc.store.StoredPage;
import org.jspecify.annotations.Nullable;

/**
 * Replaces a page's chain with one packed page, under a cNOTICE (paper, section 2.5).
 *
 * <p>Threads race to post the notice, not the page, so only the winner builds. A loser carries on
 * with its own operation. Loading an evicted page is the same thing with the base read from
 * storage, which also puts the page beneath any deltas that arrive meanwhile (section 6.3).
 */
final class Consolidation extends Work.Rewrite {
  private Consolidation(Tree tree, Node frozen) {
    super(tree, NoticeKind.CONSOLIDATION, frozen);
  }

  /** Consolidates a chain that has no unfinished notice. Null if the race to post is lost. */
  static @Nullable Page run(Tree tree, Node head) {
    Consolidation work = new Consolidation(tree, head);
    return tree.post(NoticeKind.CONSOLIDATION, head, work.notice) ? (Page) work.finish() : null;
  }

  /**
   * Posts an update and a notice above it in one CAS, so that the new page includes the update. If
   * this returns false, neither was posted.
   */
  static boolean runWith(Tree tree, Delta update) {
    Consolidation work = new Consolidation(tree, update);
    if (!tree.post(NoticeKind.CONSOLIDATION, update.next, work.notice)) {
      return false;
    }
    tree.footprint.addDelta(update);
    work.finish();
    return true;
  }

  @Override
  void build() {
    Base base = frozen.base();
    StoredPage stored = base.stored();
    Contents contents = Contents.rebuild(tree, frozen, frozen.place);
    byte[] bytes = contents.pack();
    // A page that stayed clean would give the history the same records at each load.
    boolean clean = frozen.depth() == 0 && !base.isDirty() && contents.displaced().isEmpty();
    Page page =
        clean && stored != null
            ? Page.clean(stored, bytes)
            : Page.dirty(frozen.place, bytes, stored);
    decide(page.incompleteIf(contents.isIncomplete()).succeeding(base));
  }
}

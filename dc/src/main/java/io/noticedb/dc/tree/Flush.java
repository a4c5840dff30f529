package io.noticedb.dc.tree;

import static java.util.Objects.requireNonNull;

import io.noticedb.dc.page.PageLayout;
import io.noticedb.dc.page.PageWriter;
import io.noticedb.dc.page.Piece;
import io.noticedb.dc.probe.NoticeKind;
import io.noticedb.dc.store.Image;
import io.noticedb.dc.store.Place;
import io.noticedb.dc.store.StoredPage;
import java.util.List;

/**
 * Writes a page's changes to the log, under an fNOTICE, so that updates to a hot page cannot starve
 * the write.
 *
 * <p>If the log already holds the base, only the deltas are written, as a fragment, and an evicted
 * base is not read (paper, section 6.3). Otherwise the whole page is written.
 */
final class Flush extends Work.Rewrite {
  private final boolean asFragment;
  private final boolean evict;

  private Flush(Tree tree, Node frozen, boolean asFragment, boolean evict) {
    super(tree, NoticeKind.FLUSH, frozen);
    this.asFragment = asFragment;
    this.evict = evict;
  }

  /** Whether the log holds all of a chain that has no unfinished notice. */
  static boolean isClean(Node head) {
    return head.depth() == 0 && !head.base().isDirty();
  }

  /**
   * Takes one step towards having the chain in the log. The chain has no unfinished notice.
   *
   * @return whether it is in the log now; if not, the caller lost a race, or the page had used up
   *     its fragments and was loaded instead
   */
  static boolean changes(Tree tree, Node head, boolean evict) {
    return isClean(head) || run(tree, head, fitsFragment(tree, head), evict);
  }

  /** As {@link #changes}, but writes the whole page even if it is clean. */
  static boolean whole(Tree tree, Node head, boolean evict) {
    return run(tree, head, false, evict);
  }

  private static boolean run(Tree tree, Node head, boolean asFragment, boolean evict) {
    if (!asFragment && head.base() instanceof Stub) {
      Consolidation.run(tree, head); // Not written yet, since it may turn out to need a split.
      return false;
    }
    Flush work = new Flush(tree, head, asFragment, evict || head.base() instanceof Stub);
    if (!tree.post(NoticeKind.FLUSH, head, work.notice)) {
      return false;
    }
    work.finish();
    return true;
  }

  static boolean fitsFragment(Tree tree, Node head) {
    Base base = head.base();
    StoredPage stored = base.stored();
    return stored != null
        && !base.isDirty()
        && tree.tuning.admitsFragment(stored, head.deltaBytes());
  }

  @Override
  void build() {
    Image image = asFragment ? fragment() : contents().image(frozen.place);
    byte[] kept = evict ? null : asFragment ? contents().pack() : image.bytes();
    Base base = frozen.base();
    decideWithFrame(
        List.of(image),
        Place.NONE,
        stored ->
            kept == null
                ? new Stub(stored.get(0))
                : Page.clean(stored.get(0), kept).incompleteIf(base.isDamaged()).succeeding(base));
  }

  private Image fragment() {
    // Rebuilding the page that stays in memory gives the history all that the fragment drops.
    List<Piece.Single> changes = Contents.ofDeltas(tree, frozen, evict);
    int deletes = (int) changes.stream().filter(change -> change.write().value() == null).count();
    StoredPage stored = requireNonNull(frozen.base().stored());
    byte[] bytes = PageWriter.pack(changes);
    // Puts that are smaller than the page's mean record may free as much space as deletes do.
    long worthRecords = Math.round((double) bytes.length * stored.records() / stored.length(0));
    long shrunk = Math.min(changes.size(), stored.records()) - worthRecords;
    return Image.fragment(
        stored,
        bytes,
        (int) Math.max(deletes, shrunk),
        PageLayout.earliestExpiry(bytes),
        ((Delta) frozen).keyBits);
  }

  private Contents contents() {
    return Contents.rebuild(tree, frozen, frozen.place);
  }

  @Override
  void account(Base result) {
    super.account(result);
    if (asFragment) {
      tree.metrics.fragments.inc();
    }
    if (evict && frozen.base() instanceof Page) {
      tree.metrics.evictions.inc();
    }
  }
}

package io.noticedb.dc.tree;

import io.noticedb.dc.probe.NoticeKind;
import io.noticedb.dc.store.Image;
import io.noticedb.dc.store.Place;
import io.noticedb.spi.Write;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Merges the page D into its left neighbour M, under their parent P (paper, section 4). Leaves and
 * index pages merge alike. This class is the work of the pNOTICE.
 *
 * <ol>
 *   <li>The pNOTICE on P hides D's term. As P's one unfinished notice, it also keeps P from
 *       splitting or merging, and P's other children from merging.
 *   <li>The dNOTICE closes D.
 *   <li>The mNOTICE on M freezes M and widens it over D's keys. Between steps 2 and 3 no page
 *       accepts those keys, so whoever meets the dNOTICE takes step 3 itself.
 *   <li>M's new base and the freeing of D go into one frame.
 *   <li>P is rebuilt without the term, and D's id is retired. If P is not flushed before a crash,
 *       recovery drops the stale term.
 * </ol>
 *
 * <p>Any thread may take any step, and each takes effect once. Nothing is ever rolled back: M and D
 * are taken as they are found, even if they have split, filled up or been evicted since step 1.
 */
final class Merge extends Work.Rewrite {
  /** D's low key, and so the key of its term. */
  final byte[] separator;

  final int deadId;

  private Merge(Tree tree, Node parent, Place dead) {
    super(tree, NoticeKind.PARENT, parent);
    this.separator = dead.low();
    this.deadId = dead.id();
  }

  /**
   * Merges away the page at {@code dead}. The parent's chain has no unfinished notice, and has the
   * page's term, which is not its first. False if the race to post is lost.
   */
  static boolean run(Tree tree, Node parent, Place dead) {
    Merge merge = new Merge(tree, parent, dead);
    if (!tree.post(NoticeKind.PARENT, parent, merge.notice)) {
      return false;
    }
    merge.finish();
    return true;
  }

  @Override
  void build() {
    Absorption absorption = widenLeftNeighbour(closeDeadPage());
    if (absorption != null) {
      absorption.finish();
    }
    Base base = frozen.base();
    byte[] bytes = Contents.packed(tree.store, new Delta(frozen, new Write(separator, null, 0)));
    decide(Page.dirty(frozen.place, bytes, base.stored()));
  }

  private Notice.Death closeDeadPage() {
    while (true) {
      Node head = tree.table.get(deadId);
      if (head instanceof Notice.Death death) {
        return death;
      }
      if (head.beneath() instanceof Work<?> earlier) {
        earlier.finish();
      } else {
        tree.post(NoticeKind.DEATH, head, new Notice.Death(head, this));
      }
    }
  }

  @Override
  void reroute(Notice.Death death) {
    widenLeftNeighbour(death);
  }

  /** Sees that the mNOTICE is posted, and returns its work; null if that has been decided. */
  private @Nullable Absorption widenLeftNeighbour(Notice.Death death) {
    int id = Lookup.term(frozen, separator, true);
    for (Node dead; (dead = death.frozen) != null; ) {
      Node head = tree.table.get(id);
      Work<?> pending = head.pending();
      if (head.place.endsBefore(separator, true)) {
        id = head.place.right(); // The page that P names has split.
      } else if (head.place.right() != deadId) {
        return pending instanceof Absorption posted && posted.death.equals(death) ? posted : null;
      } else if (pending != null) {
        pending.finish();
      } else {
        tree.post(NoticeKind.MERGE, head, new Absorption(this, head, death, dead).notice);
      }
    }
    return null;
  }

  @Override
  void account(Base result) {
    super.account(result);
    tree.epochs.retire(() -> tree.table.free(deadId));
  }

  /** The work of the mNOTICE, which guards the states of both M and D. */
  static final class Absorption extends Work<Page> {
    private final Node left;
    private final Node right;
    private final Notice.Death death;
    private final Notice notice;

    private Absorption(Merge merge, Node left, Notice.Death death, Node right) {
      super(merge.tree, NoticeKind.MERGE, merge.owner);
      this.left = left;
      this.right = right;
      this.death = death;
      notice = new Notice(left.place.through(right.place), this);
    }

    @Override
    Node frozen(byte[] key, boolean below) {
      return left.place.endsBefore(key, below) ? right : left;
    }

    @Override
    void build() {
      // Both were sound when the merge was chosen. If one no longer is, it must still finish.
      Image image =
          Contents.rebuild(tree, left, left.place)
              .followedBy(Contents.rebuild(tree, right, right.place))
              .image(notice.place);
      decideWithFrame(
          List.of(image),
          right.place.id(),
          stored ->
              Page.clean(stored.get(0), image.bytes())
                  .succeeding(left.base())
                  .succeeding(right.base()));
    }

    @Override
    void settle(Page merged) {
      tree.noteExpiry(notice.place, merged.storedExpiryMillis());
      death.frozen = null;
      notice.settle(tree.table, merged);
    }

    @Override
    void account(Page merged) {
      tree.footprint.add(merged);
      tree.footprint.remove(left);
      tree.footprint.remove(right);
    }
  }
}

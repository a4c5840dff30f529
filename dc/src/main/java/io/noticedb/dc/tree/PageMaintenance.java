package io.noticedb.dc.tree;

import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.dc.page.PageWriter;
import io.noticedb.dc.store.Place;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;

/**
 * Decides when a page is consolidated, flushed, split or merged, and when a notice is taken over.
 *
 * <p>All of it is optional work, done by whichever thread notices the need. A thread that loses a
 * race, or finds another's notice that has not timed out, leaves the page alone.
 */
final class PageMaintenance {
  /** About as many steps along deltas as cost one consolidation. */
  private static final int WALKED_DELTAS_TO_CONSOLIDATE = 48;

  /** A chain above an unfinished notice may grow to this many times the usual limit. */
  private static final int TAKEOVER_CHAIN_FACTOR = 8;

  /** Bounds how many pages one caller reshapes in a row. */
  private static final int MAX_RESHAPES = 256;

  private PageMaintenance() {}

  static void afterUpdate(Tree tree, Delta head) {
    Node.Beneath beneath = head.beneath();
    if (beneath instanceof Work<?> work) {
      // Exactly one updater sees each multiple, so a long chain does not set off a stampede.
      if (work.hasTimedOut()
          || head.depth() % (TAKEOVER_CHAIN_FACTOR * tree.tuning.maxDeltas()) == 0) {
        work.finish();
        reshape(tree, head.place.id());
      }
    } else if (tree.tuning.hasLongChain(head)) {
      shorten(tree, head);
    }
  }

  /** A reader's own call does not fail because the log refuses this work. */
  static void afterRead(Tree tree, Node head) {
    if (tree.store.isBackedUp()) {
      return; // Nothing else would bound what readers add to the log's buffers.
    }
    try {
      Node.Beneath beneath = head.beneath();
      if (beneath instanceof Work<?> work) {
        if (work.hasTimedOut()) {
          work.finish();
        }
      } else if (beneath instanceof Page
          && head instanceof Delta delta
          && (countWalk(delta, delta.depth()) || tree.tuning.hasLongChain(delta))) {
        shorten(tree, delta);
      }
    } catch (NoticeDbException e) {
      rethrowUnlessLogRefused(e);
    }
  }

  /** Counts a reader's walk along a chain, and says whether to shorten that. */
  static boolean countWalk(Delta head, int steps) {
    head.walked += steps;
    return head.walked >= WALKED_DELTAS_TO_CONSOLIDATE;
  }

  /** A side link led to {@code reached}, so its index term may be missing. */
  static void afterSideStep(Tree tree, Node reached) {
    try {
      IndexTerms.post(tree, reached.place);
    } catch (NoticeDbException e) {
      rethrowUnlessLogRefused(e);
    }
  }

  /** A reader has loaded the page, or found it empty. */
  static void reshapeForReader(Tree tree, int id) {
    try {
      if (!tree.store.isBackedUp()) {
        reshape(tree, id);
      }
    } catch (NoticeDbException e) {
      rethrowUnlessLogRefused(e);
    }
  }

  /** Writers and the checkpoint meet the same refusal, and report it. */
  static void rethrowUnlessLogRefused(NoticeDbException e) {
    if (e.reason() != Reason.STORAGE_FAILED && e.reason() != Reason.OVERLOADED) {
      throw e;
    }
  }

  /**
   * An index page is flushed as it is consolidated, so that recovery has only the splits that were
   * really cut short to finish. An evicted leaf sheds its deltas as a fragment.
   */
  private static void shorten(Tree tree, Node head) {
    if (head.place.isLeaf() && head.base() instanceof Page) {
      Consolidation.run(tree, head);
    } else {
      Flush.changes(tree, head, false);
    }
    reshape(tree, head.place.id());
  }

  /** Joins a leaf with its deltas and fragments, so that its address has only live records. */
  static void refresh(Tree tree, Node head) {
    if (head.beneath() instanceof Base base) {
      int id = head.place.id();
      Page page = Consolidation.run(tree, head);
      if (page != null && !reshape(tree, id)) {
        Flush.whole(tree, page, base instanceof Stub);
      }
    }
  }

  /** Splits or merges the page, and the pages that result, until they fit. True if any changed. */
  static boolean reshape(Tree tree, int id) {
    Deque<Integer> affected = new ArrayDeque<>(4);
    int changes = 0;
    for (Integer next = id; next != null && changes < MAX_RESHAPES; next = affected.pollFirst()) {
      Node head = tree.table.get(next);
      if (reshapeOnce(tree.of(head.place), head, affected)) {
        changes++;
      }
    }
    return changes > 0;
  }

  private static boolean reshapeOnce(Tree tree, Node head, Deque<Integer> affected) {
    if (!(head.beneath() instanceof Base base)) {
      return false;
    }
    if (base instanceof Page page && tree.tuning.isOverfull(page)) {
      Place added = Split.run(tree, head, page);
      if (added != null) {
        affected.push(added.id());
        affected.push(head.place.id());
      }
      return added != null;
    }
    if (head.depth() > 0 || !tree.tuning.isUnderfull(base)) {
      return false;
    }
    if (RootRemoval.runIfDue(tree, head)) {
      affected.push(tree.root().id);
      return true;
    }
    return head.place.level() < tree.root().level
        && mergeWithNeighbour(tree, head.place, base, affected);
  }

  /** Merges into the left neighbour or else, as a first child must, absorbs the right one. */
  private static boolean mergeWithNeighbour(
      Tree tree, Place place, Base base, Deque<Integer> affected) {
    if (place.isFirst() && place.high() == null) {
      return false;
    }
    Node parent = Descent.to(tree, place.level() + 1, place.low(), false);
    if (parent.place.level() <= place.level()
        || parent.pending() != null
        || Lookup.term(parent, place.low(), false) != place.id()) {
      return false;
    }
    int survivor = Place.NONE;
    if (!Arrays.equals(place.low(), parent.place.low())) {
      Node left = tree.table.get(Lookup.term(parent, place.low(), true));
      if (fitTogether(tree, left, base) && Merge.run(tree, parent, place)) {
        survivor = left.place.id();
      }
    }
    byte[] high = place.high();
    if (survivor == Place.NONE
        && high != null
        && !parent.place.endsBefore(high, false)
        && Lookup.term(parent, high, false) == place.right()) {
      Node right = tree.table.get(place.right());
      if (fitTogether(tree, base, right) && Merge.run(tree, parent, right.place)) {
        survivor = place.id();
      }
    }
    if (survivor != Place.NONE) {
      affected.push(parent.place.id());
      affected.push(survivor);
    }
    return survivor != Place.NONE;
  }

  /**
   * Whether merging the two would last, rather than be split again. Together they may share a
   * shorter prefix and so be many times larger than apart, which only their records can tell.
   * Reading them also shows damage, which a merge would spread.
   */
  private static boolean fitTogether(Tree tree, Node left, Node right) {
    if (!(left.beneath() instanceof Base lower) || !(right.beneath() instanceof Base upper)) {
      return false;
    }
    boolean bare = Tuning.isBare(lower) || Tuning.isBare(upper);
    if (lower.isDamaged()
        || upper.isDamaged()
        || !(bare || tree.tuning.mayFitTogether(lower, upper))) {
      return false;
    }
    Contents both =
        Contents.salvage(tree.store, lower).followedBy(Contents.salvage(tree.store, upper));
    return !both.isIncomplete()
        && (bare || PageWriter.packedBytes(both.pieces()) <= tree.tuning.pageBytes());
  }
}

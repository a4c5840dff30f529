package io.noticedb.dc.tree;

import io.noticedb.api.NoticeDbException;
import io.noticedb.dc.store.StoredPage;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Brings leaves into memory, and evicts them by the CLOCK rule. Index pages stay in memory.
 *
 * <p>Any thread may call. A background thread evicts a little ahead of need, but the budget does
 * not depend on it: whoever takes the tree over its budget moves the hand until it is within it
 * again.
 */
final class PageCache {
  /**
   * A leaf that is missed this many times as often as the cache turns over gets in at once. Letting
   * one in costs several misses, so scattered gets should do so well under once in a hundred.
   */
  private static final int ADMISSION_DIVISOR = 32;

  static final int VISITS_AHEAD = 64;

  private final Tree tree;
  private final AtomicInteger misses = new AtomicInteger();
  private final AtomicInteger hand = new AtomicInteger();

  PageCache(Tree tree) {
    this.tree = tree;
  }

  /**
   * The records of a leaf that needs a read from storage. They are cached, unless the log's refusal
   * keeps a notice from being finished. Null if the caller must look the page up again.
   */
  @Nullable Page load(Node head) {
    Work<?> pending = head.pending();
    Page page = null;
    try {
      if (pending != null) {
        pending.finish();
      } else {
        page = Consolidation.run(tree, head);
      }
    } catch (NoticeDbException e) {
      PageMaintenance.rethrowUnlessLogRefused(e);
      Contents contents = Contents.salvage(tree.store, head);
      return Page.fresh(head.place, contents.pack()).incompleteIf(contents.isIncomplete());
    }
    if (page == null) {
      return null;
    }
    page.touch();
    PageMaintenance.reshapeForReader(tree, head.place.id());
    try {
      evictWhile(() -> !tree.store.isBackedUp());
    } catch (NoticeDbException e) {
      PageMaintenance.rethrowUnlessLogRefused(e);
    }
    return page;
  }

  /**
   * Whether a get should cache this leaf. Once the cache is full, the leaf must have been missed so
   * recently that caching it would have paid, so scattered gets push out next to nothing.
   */
  boolean admitsForGet(Stub stub) {
    long cachedPages = tree.footprint.evictableBytes() / tree.tuning.pageBytes();
    return mayLoad()
        && (tree.footprint.hasRoom()
            || stub.wasMissedWithin(misses.incrementAndGet(), 1 + cachedPages / ADMISSION_DIVISOR));
  }

  /** Whether a scan should cache this leaf. One pass over cold pages pushes nothing out. */
  boolean admitsForScan(Stub stub) {
    return mayLoad() && (tree.footprint.hasRoom() || stub.isScannedOften(tree.epochs.current()));
  }

  /** Loading a leaf may write history and evict others, and a reader never waits for the file. */
  private boolean mayLoad() {
    return !tree.store.isBackedUp();
  }

  /**
   * For a writer: evicts until the tree is within its budget, or the hand has gone round twice. It
   * waits while the log's file is behind.
   */
  void evictToBudget() {
    tree.store.pushBack();
    if (tree.footprint.isOverBudget()) {
      evictWhile(
          () -> {
            tree.store.pushBack();
            return true;
          });
    }
  }

  private void evictWhile(BooleanSupplier mayGoOn) {
    for (long visits = 0;
        tree.footprint.isOverBudget() && visits < 2L * tree.table.limit() && mayGoOn.getAsBoolean();
        visits++) {
      moveHand();
    }
  }

  /** Moves the hand a few slots if the tree is near its budget, and says whether it is still. */
  boolean evictAhead() {
    for (int visits = 0; visits < VISITS_AHEAD && tree.footprint.isNearBudget(); visits++) {
      moveHand();
    }
    return tree.footprint.isNearBudget();
  }

  private void moveHand() {
    Node head = tree.table.find(Math.floorMod(hand.getAndIncrement(), tree.table.limit()));
    if (head == null || !head.place.isLeaf()) {
      return;
    }
    Node.Beneath beneath = head.beneath();
    if (beneath instanceof Page page && page.referenced) {
      page.referenced = false;
    } else if (beneath instanceof Base) {
      evict(tree, head);
    }
  }

  /** Tries to reduce a leaf that has no unfinished notice to a stub. */
  static void evict(Tree tree, Node head) {
    if (!Flush.isClean(head) && !Flush.fitsFragment(tree, head)) {
      // The page must be written whole, so see first whether it should be split or merged.
      int id = head.place.id();
      if ((head.depth() > 0 && Consolidation.run(tree, head) == null)
          || PageMaintenance.reshape(tree, id)) {
        return;
      }
      head = tree.table.get(id);
      if (head.pending() != null) {
        return;
      }
    }
    if (Flush.isClean(head)) {
      dropClean(tree, head);
    } else {
      Flush.changes(tree, head, true);
    }
  }

  /** There is nothing to build, so one CAS does it. The loser leaves a page that is in use. */
  private static void dropClean(Tree tree, Node head) {
    StoredPage stored = head.base().stored();
    if (head.base() instanceof Page && stored != null) {
      Stub stub = new Stub(stored);
      if (tree.table.compareAndSet(head, stub)) {
        tree.footprint.add(stub);
        tree.footprint.remove(head);
        tree.metrics.evictions.inc();
      }
    }
  }
}

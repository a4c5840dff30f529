package io.noticedb.dc.tree;

import io.noticedb.dc.store.StoredPage;
import io.noticedb.spi.Problem;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The tree as the checkpoint and the cleaner see it: slot by slot, while updates, splits and merges
 * go on. Any thread may call, with any id below {@link #idLimit}.
 */
public final class Pages {
  private final Tree tree;
  private final PageCache cache;

  Pages(Tree tree, PageCache cache) {
    this.tree = tree;
    this.cache = cache;
  }

  public int idLimit() {
    return tree.table.limit();
  }

  /**
   * Where the page lies in the log, or null if it is not there. This reflects every frame that has
   * been released. Under an unfinished notice it is the state from before the notice.
   */
  public @Nullable StoredPage stored(int id) {
    Node head = tree.table.find(id);
    if (head instanceof DeathNotice death) {
      head = death.frozen;
    }
    if (head == null) {
      return null;
    }
    Base base = head.lastBase();
    return base.place.id() == id ? base.stored() : null; // A split's new half is not stored yet.
  }

  /**
   * Returns once the log has a frame for each update that the page held at the call. Updates that
   * leave for another slot meanwhile are written by the split or merge that moves them, so a pass
   * over all slots covers every update made before it.
   */
  public void flush(int id) {
    visit(
        id,
        head -> {
          if (Flush.isClean(head)) {
            return true;
          }
          boolean written = Flush.changes(tree, head, false);
          Upkeep.reshape(tree, id);
          return written;
        });
  }

  /**
   * Writes the page afresh and whole while it is {@code misplaced}. An evicted one stays evicted.
   */
  public void move(int id, Predicate<StoredPage> misplaced) {
    AtomicBoolean evicted = new AtomicBoolean();
    visit(
        id,
        head -> {
          StoredPage stored = head.base().stored();
          if (stored == null || !misplaced.test(stored)) {
            return true;
          }
          evicted.compareAndSet(false, head.base() instanceof Stub);
          return !Upkeep.reshape(tree, id) && Flush.whole(tree, head, evicted.get());
        });
  }

  /**
   * Does the upkeep that no read or update has come by to do: finishes an abandoned notice, applies
   * the deletes that wait in fragments, and splits or merges. True if the tree's shape changed.
   */
  public boolean tidy(int id) {
    AtomicBoolean changed = new AtomicBoolean();
    visit(
        id,
        head -> {
          if (head.base() instanceof Stub stub && hasLostMuch(stub.stored())) {
            Consolidation.run(tree, head);
          }
          changed.set(Upkeep.reshape(tree, id));
          return true;
        });
    return changed.get();
  }

  /** Up to {@code most} of the leaves that have been found damaged. Reads no storage. */
  public List<Problem> damaged(int most) {
    return Damage.list(tree, most);
  }

  public long damagedCount() {
    return Damage.count(tree);
  }

  /** Whether index pages and stubs have outgrown the budget, so that no more may be added. */
  public boolean isMemoryFull() {
    return tree.footprint.isFull();
  }

  /** Evicts until there is a little room to spare, or the hand has gone round once. */
  public void evictAhead() {
    boolean near = true;
    for (int visits = 0; near && visits < idLimit(); visits += PageCache.VISITS_AHEAD) {
      tree.store.checkRoom(0);
      int ticket = tree.epochs.enter();
      try {
        near = cache.evictAhead();
      } finally {
        tree.epochs.exit(ticket);
      }
    }
  }

  private boolean hasLostMuch(StoredPage stored) {
    return stored.deletes() > 0 && stored.liveImageBytes() < tree.tuning.pageBytes() / 4;
  }

  /**
   * Finishes the page's notice, if it has one, and repeats {@code step} until that returns true.
   */
  void visit(int id, Predicate<Node> step) {
    int ticket = tree.epochs.enter();
    try {
      for (Node head; (head = tree.table.find(id)) != null && isInTree(head); ) {
        if (head.beneath() instanceof Work<?> work) {
          work.finish();
        } else if (step.test(head)) {
          break;
        }
      }
      cache.evictToBudget();
    } finally {
      tree.epochs.exit(ticket);
    }
  }

  /** Slots hold pages that have left the tree, and new halves and roots that may never join it. */
  private static boolean isInTree(Node head) {
    if (head instanceof DeathNotice death) {
      return death.frozen != null;
    }
    boolean fresh = head instanceof Page page && page.stored() == null && !page.isDirty();
    return !fresh && !Split.isTentative(head);
  }
}

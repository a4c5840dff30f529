package io.noticedb.dc.tree;

import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.dc.expiry.ExpirySearch;
import io.noticedb.dc.page.Damage;
import io.noticedb.dc.page.PageLayout;
import io.noticedb.dc.page.PageWriter;
import io.noticedb.dc.store.PageStore;
import io.noticedb.dc.store.StoredPage;
import io.noticedb.spi.Problem;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The tree as the checkpoint, the cleaner and the search for expired records see it: slot by slot,
 * while updates, splits and merges go on. Any thread may call, with any id below {@link #idLimit}.
 */
public final class Pages {
  private final Tree tree;

  Pages(Tree tree) {
    this.tree = tree;
  }

  /** Reads a stored page, and reunites it with its fragments. Throws if it is damaged. */
  public static byte[] read(PageStore store, StoredPage page) {
    return Contents.packed(store, new Stub(page));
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
    if (head instanceof Notice.Death death) {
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
          PageMaintenance.reshape(tree, id);
          return written;
        });
  }

  /** False until the history tree is first used. */
  public boolean hasHistory() {
    return tree.history.exists();
  }

  /** Whether the slot holds a page of the history tree just now. */
  public boolean isInHistory(int id) {
    Node head = tree.table.find(id);
    return head != null && head.place.inHistory();
  }

  /** The leaves of the history tree. */
  public HistoryPages history() {
    return new HistoryPages(tree, this);
  }

  /** Rewrites the whole page while it is {@code misplaced}. An evicted one stays evicted. */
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
          return !PageMaintenance.reshape(tree, id) && Flush.whole(tree, head, evicted.get());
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
          changed.set(PageMaintenance.reshape(tree, id));
          return true;
        });
    return changed.get();
  }

  /**
   * Writes a leaf afresh if the deletes in its fragments have freed more than their number shows,
   * as when they took its large records. It reads only a leaf that was written from {@code
   * position} on.
   */
  public void applyDeletes(int id, long position) {
    visit(
        id,
        head -> {
          StoredPage stored = head.base().stored();
          if (stored != null
              && head.place.isLeaf()
              && stored.deletes() > 0
              && stored.lastPosition() >= position) {
            Contents contents = Contents.salvage(tree.store, head);
            long leftBytes = PageWriter.packedBytes(contents.pieces());
            if (!contents.isIncomplete() && leftBytes < stored.liveImageBytes() / 8 * 7L) {
              PageMaintenance.refresh(tree, head);
            }
          }
          return true;
        });
  }

  /**
   * Checks a page's images in the log, and returns their size. If one is damaged while the page is
   * in memory, the page is written again from there.
   */
  public long scrub(int id) {
    StoredPage checked;
    int ticket = tree.epochs.enter();
    try {
      checked = stored(id);
      if (checked == null) {
        return 0;
      }
      tree.store.check(checked);
    } finally {
      tree.epochs.exit(ticket);
    }
    if (checked.flaw() != null) {
      visit(
          id,
          head ->
              !(head.base() instanceof Page page)
                  || !checked.equals(page.stored())
                  || Flush.whole(tree, head, false));
    }
    return checked.storedBytes();
  }

  /** Up to {@code most} of the leaves that are known to be damaged. Reads no storage. */
  public List<Problem> damaged(int most) {
    List<Problem> problems = new ArrayList<>();
    Set<Integer> suspects = tree.store.suspectIds();
    for (Integer id : suspects) {
      Base damaged = findDamaged(id, suspects);
      if (damaged != null && !damaged.place.inHistory()) {
        KeyRange keys = damaged.place.keys();
        problems.add(
            new Problem(Problem.Kind.DAMAGED_PAGE, Damage.describe(keys, damaged.stored()), keys));
        if (problems.size() == most) {
          break;
        }
      }
    }
    return problems;
  }

  /** The number of leaves that are known to be damaged. */
  public long damagedCount() {
    Set<Integer> suspects = tree.store.suspectIds();
    return suspects.stream().filter(id -> findDamaged(id, suspects) != null).count();
  }

  /** The page's base if it is damaged. A page that is plainly sound is no longer suspected. */
  @Nullable Base findDamaged(int id, Set<Integer> suspects) {
    Node head = tree.table.find(id);
    if (isSound(head)) {
      suspects.remove(id);
      if (!isSound(tree.table.find(id))) { // Damage was found meanwhile.
        suspects.add(id);
      }
    } else if (head != null && !(head instanceof Notice.Death)) {
      Base base = head.lastBase();
      return base.isDamaged() && base.place.id() == id ? base : null;
    }
    return null;
  }

  private static boolean isSound(@Nullable Node head) {
    return head == null || (head.beneath() instanceof Base base && !base.isDamaged());
  }

  /** Whether index pages and stubs have outgrown the budget, so that no more may be added. */
  public boolean isMemoryFull() {
    return tree.footprint.isFull();
  }

  /** Whether they are close to that, so that the history should make room. */
  public boolean isMemoryShort() {
    return tree.footprint.isNearlyFull();
  }

  /** Evicts until there is a little room to spare, or the hand has gone round once. */
  public void evictAhead() {
    boolean near = true;
    for (int visits = 0; near && visits < idLimit(); visits += PageCache.VISITS_AHEAD) {
      tree.store.checkRoom(0);
      int ticket = tree.epochs.enter();
      try {
        near = tree.cache.evictAhead();
      } finally {
        tree.epochs.exit(ticket);
      }
    }
  }

  private boolean hasLostMuch(StoredPage stored) {
    return stored.deletes() > 0 && stored.liveImageBytes() < tree.tuning.pageBytes() / 4;
  }

  void findExpired(int id, long nowMillis, List<Entry> found) {
    visit(
        id,
        head -> {
          if (head.place.isLeaf()
              && !head.place.inHistory()) { // The id may have been given out again.
            searchLeaf(head, nowMillis, found);
          }
          return true;
        });
  }

  private void searchLeaf(Node head, long nowMillis, List<Entry> found) {
    long earliest = earliestIn(head);
    if (earliest <= nowMillis) {
      Contents contents = Contents.salvage(tree.store, head);
      earliest = ExpirySearch.collect(contents.pieces(), nowMillis, found);
      if (earliest == Long.MAX_VALUE && head.base() instanceof Stub && !contents.isIncomplete()) {
        // This is the last visit, and the leaf may now be empty.
        PageMaintenance.refresh(tree, head);
      }
    }
    if (found.isEmpty()) {
      tree.expiries.add(head.place.id(), earliest);
    }
  }

  /** A time before which no record of the leaf expires. Reads no storage. */
  private static long earliestIn(Node head) {
    long earliest = Long.MAX_VALUE;
    for (Node node = head; node instanceof Delta delta; node = delta.next) {
      earliest =
          delta.expiresAtMillis == Entry.NEVER
              ? earliest
              : Math.min(earliest, delta.expiresAtMillis);
    }
    Base base = head.base();
    return Math.min(
        earliest,
        base instanceof Page page
            ? PageLayout.earliestExpiry(page.bytes)
            : base.storedExpiryMillis());
  }

  /** Finishes any notice on the page, and repeats {@code step} until that returns true. */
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
      tree.cache.evictToBudget();
    } finally {
      tree.epochs.exit(ticket);
    }
  }

  /** Slots hold pages that have left the tree, and new halves and roots that may never join it. */
  private static boolean isInTree(Node head) {
    if (head instanceof Notice.Death death) {
      return death.frozen != null;
    }
    boolean fresh = head instanceof Page page && page.stored() == null && !page.isDirty();
    return !fresh && !Split.isTentative(head);
  }
}

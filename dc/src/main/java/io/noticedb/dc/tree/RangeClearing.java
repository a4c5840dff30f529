package io.noticedb.dc.tree;

import io.noticedb.api.Keys;
import io.noticedb.api.dc.Clear;
import io.noticedb.dc.store.Place;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Removes the older records of a range, a leaf at a time, and then merges the leaves that it
 * emptied.
 *
 * <p>This changes a page's records, so it is an update and not a notice's work: a new base replaces
 * the whole chain by one CAS, and the loser starts that leaf again. Any thread may call.
 */
final class RangeClearing {
  private final Tree tree;
  private final PageCache cache;
  private final Clear clear;
  private final boolean allAreOlder;
  private final byte[] start;
  private final byte @Nullable [] end;

  /** With {@code allAreOlder}, leaves that lie within the range are emptied without being read. */
  RangeClearing(Tree tree, PageCache cache, Clear clear, boolean allAreOlder) {
    this.tree = tree;
    this.cache = cache;
    this.clear = clear;
    this.allAreOlder = allAreOlder;
    this.start = clear.range().start();
    this.end = clear.range().end();
  }

  /** Runs {@code betweenLeaves} outside any epoch, so it may wait. */
  void run(Runnable betweenLeaves) {
    if (!clear.range().isEmpty()) {
      walk(start, this::clearLeaf, betweenLeaves);
      // From the right, so that empty leaves merge into each other and not each into a full one.
      walk(end == null ? RangeReader.ABOVE_ALL_KEYS : end, this::mergeLeafBelow, betweenLeaves);
    }
  }

  private void walk(
      byte[] first, Function<byte[], byte @Nullable []> step, Runnable betweenLeaves) {
    for (byte[] position = first; position != null; betweenLeaves.run()) {
      int ticket = tree.epochs.enter();
      try {
        position = step.apply(position);
        cache.evictToBudget();
      } finally {
        tree.epochs.exit(ticket);
      }
    }
  }

  /** Returns the key to go on from, or null at the end of the range. */
  private byte @Nullable [] clearLeaf(byte[] position) {
    Node head = Descent.to(tree, 0, position, false);
    if (head.beneath() instanceof Work<?> work) {
      work.finish();
      return position;
    }
    byte[] bytes =
        PageWriter.pack(allAreOlder && isWithinRange(head.place) ? List.of() : survivors(head));
    Page page = Page.dirty(head.place, bytes, head.base().stored());
    if (!tree.table.compareAndSet(head, page)) {
      return position;
    }
    tree.footprint.add(page);
    tree.footprint.remove(head);
    return end == null || head.place.endsBefore(end, true) ? head.place.high() : null;
  }

  private boolean isWithinRange(Place place) {
    return Keys.ORDER.compare(start, place.low()) <= 0
        && (end == null || place.endsBefore(end, false));
  }

  private List<Piece> survivors(Node head) {
    byte[] page = Contents.packed(tree.store, head);
    int from = PageLayout.ceiling(page, start);
    int to = end == null ? PageLayout.count(page) : PageLayout.ceiling(page, end);
    List<Piece> kept = new ArrayList<>();
    for (int index = 0; index < PageLayout.count(page); index++) {
      if (index < from || index >= to || PageLayout.version(page, index) >= clear.version()) {
        kept.add(new Piece.Run(page, index, index + 1));
      }
    }
    return kept;
  }

  private byte @Nullable [] mergeLeafBelow(byte[] position) {
    Place place = Descent.to(tree, 0, position, true).place;
    Upkeep.reshape(tree, place.id());
    return Keys.ORDER.compare(place.low(), start) > 0 ? place.low() : null;
  }
}

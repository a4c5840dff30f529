package io.noticedb.dc.tree;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Limits;
import io.noticedb.dc.page.Displaced;
import io.noticedb.dc.page.PageLayout;
import io.noticedb.dc.page.PageWriter;
import io.noticedb.dc.page.Piece;
import io.noticedb.dc.page.VersionSpan;
import io.noticedb.dc.store.Place;
import io.noticedb.spi.Clear;
import java.util.ArrayList;
import java.util.Arrays;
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
  private final Clear clear;
  private final boolean allAreOlder;
  private final boolean keepsPast;
  private final byte[] start;
  private final byte @Nullable [] end;

  private RangeClearing(
      Tree tree, Clear clear, boolean allAreOlder, boolean keepsPast, int longestKeyBytes) {
    this.tree = tree;
    this.clear = clear;
    this.allAreOlder = allAreOlder;
    this.keepsPast = keepsPast;
    byte[] given = clear.range().end();
    this.start =
        requireNonNullElse(
            keyAtOrAfter(clear.range().start(), longestKeyBytes), RangeReader.ABOVE_ALL_KEYS);
    this.end = given == null ? null : keyAtOrAfter(given, longestKeyBytes);
  }

  /**
   * With {@code allAreOlder}, leaves that lie within the range are emptied without being read,
   * unless the history keeps their records.
   */
  static RangeClearing of(Tree tree, Clear clear, boolean allAreOlder) {
    return new RangeClearing(tree, clear, allAreOlder, true, Limits.MAX_KEY_BYTES);
  }

  /** Removes every record of a range of either tree, and gives the history none of them. */
  static RangeClearing ofAll(Tree tree, KeyRange range) {
    int longestKeyBytes = tree.isHistory() ? Place.MAX_KEY_BYTES : Limits.MAX_KEY_BYTES;
    return new RangeClearing(tree, new Clear(range, Long.MAX_VALUE), true, false, longestKeyBytes);
  }

  /** A bound may be longer than any key, but a page's may not. Null if no key follows it. */
  private static byte @Nullable [] keyAtOrAfter(byte[] bound, int longestKeyBytes) {
    return bound.length <= longestKeyBytes
        ? bound
        : Keys.afterPrefix(Arrays.copyOf(bound, longestKeyBytes));
  }

  /** Runs {@code betweenLeaves} outside any epoch, so it may wait. */
  void run(Runnable betweenLeaves) {
    if (Keys.ORDER.compare(start, requireNonNullElse(end, RangeReader.ABOVE_ALL_KEYS)) < 0) {
      walk(start, this::clearLeaf, betweenLeaves);
      // From the right, so that empty leaves merge into each other and not each into a full one.
      walk(
          requireNonNullElse(end, RangeReader.ABOVE_ALL_KEYS), this::mergeLeafBelow, betweenLeaves);
    }
  }

  private void walk(
      byte[] first, Function<byte[], byte @Nullable []> step, Runnable betweenLeaves) {
    for (byte[] position = first; position != null; betweenLeaves.run()) {
      int ticket = tree.epochs.enter();
      try {
        position = step.apply(position);
        tree.cache.evictToBudget();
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
    List<Piece> kept = List.of();
    VersionSpan past = keepsPast ? tree.history.keptOf(head.place) : VersionSpan.NONE;
    if (!allAreOlder || !isWithinRange(head.place) || !past.isEmpty()) {
      Contents contents = Contents.rebuild(tree, head, head.place);
      if (contents.isIncomplete() && !isWithinRange(head.place)) {
        cutAtBound(head);
        return position;
      }
      if (contents.isIncomplete() && !past.isEmpty()) {
        tree.history.giveUpBefore(clear.version()); // The lost records would seem to be absent.
      }
      kept = survivors(contents.pack(), past);
    }
    Page page = Page.dirty(head.place, PageWriter.pack(kept), head.base().stored());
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

  /** Takes a step towards a page of its own for the part of a damaged leaf that is in the range. */
  private void cutAtBound(Node head) {
    // Loads and splits in one step, since a page that outweighs the cache is evicted between steps.
    Node loaded = head.base() instanceof Stub ? Consolidation.run(tree, head) : head;
    if (loaded != null) {
      boolean startsInside = Keys.ORDER.compare(start, head.place.low()) > 0;
      Split.runAt(tree, loaded, startsInside ? start : requireNonNull(end));
    }
  }

  /** A damaged leaf may have lost newer records too, but the TC sends those after the clear. */
  private List<Piece> survivors(byte[] page, VersionSpan past) {
    int from = PageLayout.ceiling(page, start);
    int to = end == null ? PageLayout.count(page) : PageLayout.ceiling(page, end);
    List<Piece> kept = new ArrayList<>();
    List<Displaced> removed = new ArrayList<>();
    for (int index = 0; index < PageLayout.count(page); index++) {
      boolean spared =
          index < from || index >= to || PageLayout.version(page, index) >= clear.version();
      if (spared && !PageLayout.isDelete(page, index)) {
        kept.add(new Piece.Run(page, index, index + 1));
      } else if (!spared && past.overlaps(PageLayout.version(page, index), clear.version() - 1)) {
        removed.add(new Displaced(PageLayout.write(page, index), clear.version() - 1));
      }
    }
    tree.history.keep(removed);
    return kept;
  }

  private byte @Nullable [] mergeLeafBelow(byte[] position) {
    Place place = Descent.to(tree, 0, position, true).place;
    PageMaintenance.reshape(tree, place.id());
    return Keys.ORDER.compare(place.low(), start) > 0 ? place.low() : null;
  }
}

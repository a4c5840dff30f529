package io.noticedb.dc.tree;

import io.noticedb.api.DataLossException;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.dc.page.Damage;
import io.noticedb.dc.page.Displaced;
import io.noticedb.dc.page.PageLayout;
import io.noticedb.dc.page.PageWriter;
import io.noticedb.dc.page.Piece;
import io.noticedb.dc.page.VersionSpan;
import io.noticedb.dc.store.Image;
import io.noticedb.dc.store.PageStore;
import io.noticedb.dc.store.Place;
import io.noticedb.dc.store.StoredPage;
import io.noticedb.spi.Write;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Works out the records that a chain stands for, as {@link Piece}s in key order. Only the few
 * deltas are sorted; they are merged with the base, of which nothing is copied. An evicted base is
 * read and its fragments are reunited with it.
 *
 * <p>This is where a write meets the record that it displaces, however long after a blind update.
 */
final class Contents {
  private static final Comparator<Write> BY_KEY =
      (one, other) -> Keys.ORDER.compare(one.key(), other.key());

  private final PageStore store;
  private final List<Piece> pieces = new ArrayList<>();

  /** The base that has lost records, if one has. */
  private @Nullable Base damaged;

  private final VersionSpan wanted;
  private final List<Displaced> displaced = new ArrayList<>(0);

  private Contents(PageStore store, VersionSpan wanted) {
    this.store = store;
    this.wanted = wanted;
  }

  /**
   * As {@link #salvage}, for a page that is to take the chain's place within {@code bounds}. So the
   * history first gets what it keeps of the displaced records.
   */
  static Contents rebuild(Tree tree, Node head, Place bounds) {
    Contents contents = new Contents(tree.store, tree.history.keptOf(bounds));
    contents.gather(head, bounds.low(), bounds.high(), List.of());
    tree.history.keep(contents.displaced);
    return contents;
  }

  /** As {@link #of}, with the displaced records that some of these versions saw. */
  static Contents withPast(PageStore store, Node head, KeyRange keys, VersionSpan versions) {
    Contents contents = new Contents(store, versions);
    contents.gather(head, keys.start(), keys.end(), List.of());
    return contents.orThrow();
  }

  /** The records in {@code [from, to)}, which must lie within the page. Throws if it is damaged. */
  static List<Piece> of(PageStore store, Node head, byte[] from, byte @Nullable [] to) {
    return salvage(store, head, from, to).orThrow().pieces;
  }

  /** All the records, packed. Throws if the page is damaged. */
  static byte[] packed(PageStore store, Node head) {
    return salvage(store, head).orThrow().pack();
  }

  static Contents salvage(PageStore store, Node head) {
    return salvage(store, head, head.place.low(), head.place.high());
  }

  /** As {@link #of}, but of a damaged page this gives what is known, deletes included. */
  static Contents salvage(PageStore store, Node head, byte[] from, byte @Nullable [] to) {
    Contents contents = new Contents(store, VersionSpan.NONE);
    contents.gather(head, from, to, List.of());
    return contents;
  }

  private Contents orThrow() {
    if (damaged != null) {
      throw Damage.failure(damaged.place, damaged.stored());
    }
    return this;
  }

  boolean isIncomplete() {
    return damaged != null;
  }

  List<Piece> pieces() {
    return pieces;
  }

  List<Displaced> displaced() {
    return displaced;
  }

  /** Packs the records. A base that needs no change is used as it is. */
  byte[] pack() {
    return pieces.size() == 1
            && pieces.get(0) instanceof Piece.Run run
            && run.count() == PageLayout.count(run.page())
        ? run.page()
        : PageWriter.pack(pieces);
  }

  /** Packs the records as a whole page for the log. */
  Image image(Place place) {
    return PageLayout.image(place, pack()).incompleteIf(isIncomplete());
  }

  /** Adds the records of the right neighbour. */
  Contents followedBy(Contents right) {
    pieces.addAll(right.pieces);
    damaged = damaged == null ? right.damaged : damaged;
    return this;
  }

  /** The newest delta for each key, deletes included. If asked, the history gets the others. */
  static List<Piece.Single> ofDeltas(Tree tree, Node head, boolean keepOthers) {
    List<Write> writes = new ArrayList<>();
    addDeltas(head, writes);
    List<Write> newest = newestInOrder(writes);
    if (keepOthers && newest.size() < writes.size()) {
      Contents contents = new Contents(tree.store, tree.history.keptOf(head.place));
      contents.findDisplaced(PageWriter.pack(List.of()), writes, head.place.low(), null);
      tree.history.keep(contents.displaced);
    }
    return newest.stream().map(Piece.Single::new).toList();
  }

  /** Each list of writes here runs from the newest to the oldest. */
  private void gather(Node node, byte[] from, byte @Nullable [] to, List<Write> newer) {
    List<Write> writes = new ArrayList<>(newer);
    addDeltas(node, writes);
    Node.Beneath beneath = node.beneath();
    if (beneath instanceof Page page) {
      damaged = page.isDamaged() ? page : damaged;
      overlay(page.bytes, page.place, writes, from, to);
    } else if (beneath instanceof Stub stub) {
      overlay(read(stub, writes), stub.place, writes, from, to);
    } else {
      Work<?> work = (Work<?>) beneath;
      Node first = work.frozen(from, false);
      byte[] seam = first.place.high();
      if (seam != null
          && (to == null || first.place.endsBefore(to, true))) { // Two pages are merging.
        gather(first, from, seam, writes);
        gather(work.frozen(seam, false), seam, to, writes);
      } else {
        gather(first, from, to, writes);
      }
    }
  }

  private static void addDeltas(Node head, List<Write> writes) {
    for (Node node = head; node instanceof Delta delta; node = delta.next) {
      writes.add(new Write(delta.key, delta.value, delta.version, delta.expiresAtMillis));
    }
  }

  /**
   * Adds the fragments' records to {@code writes}, and returns the whole image beneath them. It
   * stops at a damaged image, which may have replaced any older record.
   */
  private byte[] read(Stub stub, List<Write> writes) {
    StoredPage stored = stub.stored();
    damaged = stored.isIncomplete() ? stub : damaged;
    try {
      for (int extent = stored.extentCount() - 1; extent > 0; extent--) {
        byte[] fragment = store.read(stored, extent);
        for (int index = 0; index < PageLayout.count(fragment); index++) {
          writes.add(PageLayout.write(fragment, index));
        }
      }
      return store.read(stored, 0);
    } catch (DataLossException e) {
      damaged = stub;
      return PageWriter.pack(List.of());
    }
  }

  @SuppressWarnings("ReferenceEquality") // The page's own bound needs no search.
  private void overlay(
      byte[] base, Place place, List<Write> writes, byte[] from, byte @Nullable [] to) {
    int next = from == place.low() ? 0 : PageLayout.ceiling(base, from);
    int end =
        to == null || to == place.high() ? PageLayout.count(base) : PageLayout.ceiling(base, to);
    for (Write write : newestInOrder(writes)) {
      byte[] key = write.key();
      if (isOutside(key, from, to)) {
        continue;
      }
      int found = PageLayout.search(base, key);
      addRun(base, next, found < 0 ? ~found : found);
      next = found < 0 ? ~found : found + 1;
      if (write.value() != null || isIncomplete()) {
        pieces.add(new Piece.Single(write));
      }
    }
    addRun(base, next, end);
    findDisplaced(base, writes, from, to);
  }

  /**
   * Pairs each of the sorted writes with the one beneath it. After a crash, redo may put an older
   * write above a newer one. Such a pair spans no version, and the newer write comes again.
   */
  private void findDisplaced(byte[] base, List<Write> sorted, byte[] from, byte @Nullable [] to) {
    for (int i = 0; i < sorted.size() && !wanted.isEmpty(); i++) {
      byte[] key = sorted.get(i).key();
      long lastVersion = sorted.get(i).version() - 1;
      if (lastVersion < wanted.oldest() || isOutside(key, from, to)) {
        continue;
      }
      if (i + 1 < sorted.size() && Arrays.equals(key, sorted.get(i + 1).key())) {
        if (wanted.overlaps(sorted.get(i + 1).version(), lastVersion)) {
          displaced.add(new Displaced(sorted.get(i + 1), lastVersion));
        }
      } else {
        int index = PageLayout.search(base, key);
        if (index >= 0 && wanted.overlaps(PageLayout.version(base, index), lastVersion)) {
          displaced.add(new Displaced(PageLayout.write(base, index), lastVersion));
        }
      }
    }
  }

  private static boolean isOutside(byte[] key, byte[] from, byte @Nullable [] to) {
    return Keys.ORDER.compare(key, from) < 0 || (to != null && Keys.ORDER.compare(key, to) >= 0);
  }

  private void addRun(byte[] base, int from, int to) {
    if (from < to) {
      pieces.add(new Piece.Run(base, from, to));
    }
  }

  /** Also sorts the given list. */
  private static List<Write> newestInOrder(List<Write> writes) {
    writes.sort(BY_KEY); // Stable, so each key's newest write comes first.
    List<Write> newest = new ArrayList<>(writes.size());
    for (Write write : writes) {
      if (newest.isEmpty() || !Arrays.equals(newest.get(newest.size() - 1).key(), write.key())) {
        newest.add(write);
      }
    }
    return newest;
  }
}

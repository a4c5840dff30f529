package io.noticedb.dc.tree;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.DataLossException;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Limits;
import io.noticedb.api.Scan;
import io.noticedb.dc.page.PackedEntries;
import io.noticedb.dc.page.PageLayout;
import io.noticedb.dc.page.Piece;
import io.noticedb.dc.store.Place;
import io.noticedb.spi.ScanBatch;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads one batch of a scan, a leaf at a time, in one direction. Outside an epoch its position is a
 * key, never a page, so splits and merges between two leaves neither skip nor repeat a record.
 */
final class RangeReader {
  /** Bounds the time of a batch, however many leaves turn out to be empty. */
  private static final int MAX_LEAVES = 1024;

  /** So short a scan seldom leaves its first leaf. */
  private static final int FEW_ENTRIES = 16;

  private static final int MAX_CACHED_LEAVES = 16;

  static final byte[] ABOVE_ALL_KEYS = aboveAllKeys();

  private final Tree tree;
  private final Scan scan;
  private final PackedEntries entries;
  private long bytesLeft;

  // What remains to be read.
  private byte[] start;
  private byte @Nullable [] end;
  private boolean exhausted;

  RangeReader(Tree tree, Scan scan, int maxBytes) {
    this.tree = tree;
    this.scan = scan;
    this.entries = new PackedEntries(scan.isReverse(), 2L * maxBytes);
    this.bytesLeft = Math.max(1, maxBytes);
    this.start = scan.range().start();
    this.end = scan.range().end();
    this.exhausted = scan.range().isEmpty();
  }

  private static byte[] aboveAllKeys() {
    byte[] key = new byte[Limits.MAX_KEY_BYTES + 1];
    Arrays.fill(key, (byte) 0xff);
    return key;
  }

  ScanBatch read() {
    for (int leaves = 0; !exhausted && !isFull() && leaves < MAX_LEAVES; leaves++) {
      int ticket = tree.epochs.enter();
      try {
        if (scan.isReverse() || !readPackedLeaves()) {
          readLeaf();
        }
      } catch (DataLossException e) {
        if (leaves == 0) {
          throw e;
        }
        break; // The next batch begins at the damaged leaf and fails, so no entry is lost.
      } finally {
        tree.epochs.exit(ticket);
      }
    }
    return new ScanBatch(entries, exhausted ? null : KeyRange.of(start, end));
  }

  /** As {@link #read}, or null if that takes more than a few cached leaves, forwards. */
  @Nullable ScanBatch readCached() {
    int ticket = tree.epochs.enter();
    try {
      for (int leaves = 0; !exhausted && !isFull(); leaves++) {
        if (scan.isReverse()
            || leaves == MAX_CACHED_LEAVES
            || !(readPackedLeaves() || readChain())) {
          return null;
        }
      }
    } finally {
      tree.epochs.exit(ticket);
    }
    return new ScanBatch(entries, exhausted ? null : KeyRange.of(start, end));
  }

  /** False unless the index leads to a cached leaf whose deltas, if any, are not due for upkeep. */
  private boolean readChain() {
    int id = FastPath.leafId(tree, start);
    Node head = id == Place.NONE ? null : tree.table.get(id);
    if (head == null
        || !(head.beneath() instanceof Page page)
        || page.isDamaged()
        || head.place.endsBefore(start, false)
        || (head instanceof Delta chain && PageMaintenance.countWalk(chain, chain.depth()))) {
      return false;
    }
    return readLeaf(head);
  }

  /**
   * The usual way forwards: along the side links of leaves that have no deltas. As in {@link
   * FastPath}, their records stand in for their bounds. False if the first leaf is not such a one.
   */
  private boolean readPackedLeaves() {
    int id = FastPath.leafId(tree, start, scan.maxEntries() > FEW_ENTRIES);
    FastPath.prefetchLeaf(tree.table, id);
    Page leaf = packedLeaf(id);
    int from = leaf == null ? 0 : PageLayout.ceiling(leaf.bytes, start);
    if (leaf == null || from == leaf.count()) {
      return false;
    }
    for (; leaf != null; from = 0) {
      leaf = readPacked(leaf, from);
    }
    return true;
  }

  /** Returns the next leaf to read in this way, or null once the position has been noted. */
  private @Nullable Page readPacked(Page leaf, int from) {
    leaf.touch();
    int to = end == null ? leaf.count() : PageLayout.ceiling(leaf.bytes, end);
    if (to - from < scan.maxEntries() - entries.size()) {
      FastPath.prefetchLeaf(tree.table, leaf.place.right());
    }
    if (from < to && take(new Piece.Run(leaf.bytes, from, to)) < to - from) {
      start = Keys.successor(entries.lastKey());
      return null;
    }
    Page next = to < leaf.count() || isFull() ? null : packedLeaf(leaf.place.right());
    if (next == null) {
      if (reachesEnd(leaf.place)) {
        exhausted = true;
      } else {
        start = requireNonNull(leaf.place.high());
      }
    }
    return next;
  }

  private @Nullable Page packedLeaf(int id) {
    return id != Place.NONE
            && tree.table.get(id) instanceof Page page
            && page.count() > 0
            && !page.isDamaged()
        ? page
        : null;
  }

  private boolean reachesEnd(Place place) {
    return place.high() == null || (end != null && !place.endsBefore(end, true));
  }

  private void readLeaf() {
    boolean reverse = scan.isReverse();
    Node head = Descent.to(tree, 0, !reverse ? start : end == null ? ABOVE_ALL_KEYS : end, reverse);
    boolean hasAny = readLeaf(head);
    PageMaintenance.afterRead(tree, head);
    if (!hasAny) {
      PageMaintenance.reshapeForReader(tree, head.place.id());
    }
  }

  /** False if the leaf lies wholly within the range, and is empty. */
  private boolean readLeaf(Node head) {
    boolean reverse = scan.isReverse();
    Place place = head.place;
    boolean hasStart = Keys.ORDER.compare(start, place.low()) >= 0;
    boolean hasEnd = reachesEnd(place);
    List<Piece> pieces =
        Contents.of(
            tree.store, cached(head), hasStart ? start : place.low(), hasEnd ? end : place.high());

    if (!take(pieces)) {
      byte[] last = entries.lastKey();
      narrow(reverse ? last : Keys.successor(last));
    } else if (reverse ? hasStart : hasEnd) {
      exhausted = true;
    } else {
      narrow(reverse ? place.low() : requireNonNull(place.high()));
    }
    return !pieces.isEmpty() || hasStart || hasEnd;
  }

  /** A chain with the same records as {@code head}, in memory if the cache will have them. */
  private Node cached(Node head) {
    Node.Beneath beneath = head.beneath();
    if (beneath instanceof Page page) {
      page.touch();
    } else if (beneath instanceof Stub stub && tree.cache.admitsForScan(stub)) {
      Page loaded = tree.cache.load(head);
      return loaded == null ? head : loaded;
    }
    return head;
  }

  /** Takes records until the batch is full. True if it took all. */
  private boolean take(List<Piece> pieces) {
    for (int p = 0; p < pieces.size(); p++) {
      Piece piece = pieces.get(scan.isReverse() ? pieces.size() - 1 - p : p);

      if (isFull() || take(piece) < piece.count()) {
        return false;
      }
    }
    return true;
  }

  /** Takes at least one record, and returns how many. */
  private int take(Piece piece) {
    int count = (int) Math.min(piece.count(), scan.maxEntries() - entries.size());
    Piece wanted = scan.isKeysOnly() ? first(piece, count).withoutValues() : piece;
    while (count > 1 && first(wanted, count - 1).mostDataBytes() >= bytesLeft) {
      count--;
    }
    Piece taken = first(wanted, count);
    entries.append(taken);
    bytesLeft -= taken.mostDataBytes();
    return count;
  }

  /** The records of a piece that the scan comes to first. */
  private Piece first(Piece piece, int count) {
    return piece.part(scan.isReverse() ? piece.count() - count : 0, count);
  }

  private void narrow(byte[] position) {
    if (scan.isReverse()) {
      end = position;
    } else {
      start = position;
    }
  }

  private boolean isFull() {
    return bytesLeft <= 0 || entries.size() >= scan.maxEntries();
  }
}

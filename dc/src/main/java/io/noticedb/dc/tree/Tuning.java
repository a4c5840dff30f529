package io.noticedb.dc.tree;

import io.noticedb.dc.page.PageLayout;
import io.noticedb.dc.store.Place;
import io.noticedb.dc.store.StoredPage;

/**
 * The sizes at which pages are consolidated, split, merged and read back.
 *
 * @param pageBytes a page splits above this size, and merges below a quarter of it
 * @param fewRecords a page with fewer records may grow to four times that size, which spreads the
 *     fixed cost of a page over enough large records
 * @param maxDeltas a leaf is consolidated, or if evicted gets a fragment, at this many deltas
 * @param maxFragments a page with this many fragments is next written whole
 */
public record Tuning(int pageBytes, int fewRecords, int maxDeltas, int maxFragments) {
  /**
   * Pages of 16 KiB need half the stubs of 8 KiB pages, and a scan visits half the leaves. A get of
   * an evicted leaf pays only for the longer copy.
   */
  public static final Tuning DEFAULT = new Tuning(16 << 10, 16, 16, 8);

  public Tuning {
    if (pageBytes < 1 || maxDeltas < 1 || maxFragments < 0 || maxFragments > 254) {
      throw new IllegalArgumentException(
          "pageBytes and maxDeltas must be positive, and maxFragments 0 to 254");
    }
  }

  /** A half keeps one record of a leaf, or two terms of an index page. */
  static int fewestInHalf(Place place) {
    return place.isLeaf() ? 1 : 2;
  }

  boolean isOverfull(Page page) {
    int bytes = page.bytes.length;
    // An index page stays in memory, so many terms must bear the cost of a long prefix.
    boolean costly = !page.place.isLeaf() && PageLayout.prefixLength(page.bytes) > pageBytes / 4;
    int few = costly ? 4 * fewRecords : fewRecords;
    return bytes > pageBytes
        && page.count() >= 2 * fewestInHalf(page.place)
        && (page.count() >= few || bytes > 4L * pageBytes);
  }

  boolean isUnderfull(Base base) {
    return isBare(base) || imageBytes(base) < pageBytes / 4;
  }

  /** Whether the two, each with its own prefix removed, are no larger than one page. */
  boolean mayFitTogether(Base left, Base right) {
    return imageBytes(left) + imageBytes(right) <= pageBytes;
  }

  /** Whether the deltas have grown too many or too large to leave. */
  boolean hasLongChain(Node head) {
    return head.depth() >= (head.place.isLeaf() ? maxDeltas : 1) || head.deltaBytes() > pageBytes;
  }

  /** Whether one more fragment keeps the page's fragments few, and no larger than the page. */
  boolean admitsFragment(StoredPage stored, long bytes) {
    return stored.extentCount() <= maxFragments
        && stored.fragmentBytes() + bytes <= Math.max(pageBytes, stored.length(0));
  }

  /** Whether the page holds too little to stand alone, whatever the size of its neighbour. */
  static boolean isBare(Base base) {
    if (base instanceof Page page) {
      return page.count() < fewestInHalf(page.place);
    }
    StoredPage stored = ((Stub) base).stored();
    return stored.records() == 0 && stored.extentCount() == 1;
  }

  /** About what a chain would take once packed, if half of its changes add records. */
  static long likelyBytes(Node head) {
    Base base = head.lastBase();
    return head.deltaBytes() / 2
        + (base instanceof Stub stub
            ? stub.stored().liveImageBytes() + stub.stored().fragmentBytes() / 2
            : imageBytes(base));
  }

  /** For an evicted page, the most that it can hold. */
  private static long imageBytes(Base base) {
    if (base instanceof Page page) {
      return page.bytes.length;
    }
    StoredPage stored = ((Stub) base).stored();
    return stored.length(0) + stored.fragmentBytes();
  }
}

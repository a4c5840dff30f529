package io.noticedb.dc;

import io.noticedb.api.Entry;
import io.noticedb.api.Keys;
import io.noticedb.api.Reason;
import io.noticedb.dc.page.PageLayout;
import io.noticedb.dc.store.PageStore;
import io.noticedb.dc.store.Place;
import io.noticedb.dc.store.StoredLevels;
import io.noticedb.dc.store.StoredPage;
import io.noticedb.dc.store.StoredTable;
import io.noticedb.dc.tree.Pages;
import io.noticedb.dc.tree.Tuning;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The tree that the files describe, before any repair, to look at. One thread may call. */
public final class StoredTree {
  /** The most pages that {@link #graphviz} draws. */
  public static final int MAX_DRAWN_PAGES = 200;

  /**
   * One level of the tree.
   *
   * @param bytes of its pages with their fragments reunited
   * @param fill the mean size of a page, over the size at which a page of small records splits
   */
  public record Level(int level, int pages, long records, long bytes, double fill) {}

  private final PageStore store;
  private final List<List<StoredPage>> levels;

  /** Throws {@link io.noticedb.api.DataLossException} if the pages do not make a tree. */
  public StoredTree(PageStore store, StoredTable table) {
    this.store = store;
    this.levels = StoredLevels.of(table, store, false);
  }

  /** From the root down. Reads only the pages that have fragments. */
  public List<Level> levels() {
    List<Level> summaries = new ArrayList<>();
    for (List<StoredPage> pages : levels) {
      long records = 0;
      long bytes = 0;
      for (StoredPage page : pages) {
        byte[] reunited = page.extentCount() == 1 ? null : Pages.read(store, page);
        records += reunited == null ? page.records() : PageLayout.count(reunited);
        bytes += reunited == null ? page.length(0) : reunited.length;
      }
      double fill = (double) bytes / pages.size() / Tuning.DEFAULT.pageBytes();
      summaries.add(0, new Level(summaries.size(), pages.size(), records, bytes, fill));
    }
    return summaries;
  }

  /** The key's record, found by the leaves' bounds alone; null if there is none. */
  public @Nullable Entry get(byte[] key) {
    if (levels.isEmpty()) {
      return null;
    }
    List<StoredPage> leaves = levels.get(0);
    int low = 0;
    for (int high = leaves.size() - 1; low < high; ) {
      int middle = (low + high) >>> 1;
      if (leaves.get(middle).place().endsBefore(key, false)) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return PageLayout.find(Pages.read(store, leaves.get(low)), key);
  }

  /** Draws the pages, their index terms and, dashed, their side links, in the DOT language. */
  public String graphviz() {
    int pages = levels.stream().mapToInt(List::size).sum();
    if (pages > MAX_DRAWN_PAGES) {
      throw Reason.MALFORMED_REQUEST.exception(
          "the tree has %s pages, and a drawing takes at most %s; inspect it without one"
              .formatted(pages, MAX_DRAWN_PAGES));
    }
    StringBuilder dot =
        new StringBuilder("digraph tree {\n  node [shape=box, fontname=monospace];\n");
    for (List<StoredPage> level : levels) {
      level.forEach(page -> draw(page, dot));
      dot.append(
          level.stream()
              .map(page -> "p" + page.place().id())
              .collect(Collectors.joining("; ", "  { rank=same; ", " }\n")));
    }
    return dot.append("}").toString();
  }

  private void draw(StoredPage page, StringBuilder dot) {
    Place place = page.place();
    byte[] records = Pages.read(store, page);
    // DOT reads backslashes, quotes and HTML entities in a label.
    String low =
        Keys.describe(place.low())
            .replace("\\", "\\\\")
            .replace("\"", "\\\"")
            .replace("&", "&amp;");
    dot.append(
        "  p%s [label=\"page %s\\nfrom %s\\n%s %s, %s fragments\"];\n"
            .formatted(
                place.id(),
                place.id(),
                low,
                PageLayout.count(records),
                place.isLeaf() ? "records" : "terms",
                page.extentCount() - 1));
    if (place.right() != Place.NONE) {
      dot.append("  p%s -> p%s [style=dashed];\n".formatted(place.id(), place.right()));
    }
    for (int term = 0; !place.isLeaf() && term < PageLayout.count(records); term++) {
      dot.append("  p%s -> p%s;\n".formatted(place.id(), PageLayout.child(records, term)));
    }
  }
}

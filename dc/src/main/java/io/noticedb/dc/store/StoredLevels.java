package io.noticedb.dc.store;

import io.noticedb.api.Keys;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** The recovered pages, level by level in key order, checked from their places alone. */
public final class StoredLevels {
  private StoredLevels() {}

  /**
   * Follows each level's side links, leaves first, in the history tree or else the current one.
   *
   * @throws io.noticedb.api.DataLossException unless every level covers every key exactly once
   */
  public static List<List<StoredPage>> of(StoredTable table, PageStore store, boolean inHistory) {
    NavigableMap<Integer, List<StoredPage>> byLevel =
        table
            .pages()
            .filter(page -> page.place().inHistory() == inHistory)
            .collect(
                Collectors.groupingBy(
                    page -> page.place().level(), TreeMap::new, Collectors.toList()));
    List<List<StoredPage>> levels = new ArrayList<>();
    for (List<StoredPage> pages : byLevel.values()) {
      if (pages.get(0).place().level() != levels.size()) {
        throw store.damage(pages.get(0), "has no level beneath it");
      }
      levels.add(inKeyOrder(pages, table, store));
    }
    return levels;
  }

  private static List<StoredPage> inKeyOrder(
      List<StoredPage> pages, StoredTable table, PageStore store) {
    StoredPage page =
        pages.stream()
            .filter(candidate -> candidate.place().isFirst())
            .findFirst()
            .orElseThrow(
                () -> store.damage(pages.get(0), "is on a level that lacks its first page"));
    List<StoredPage> linked = new ArrayList<>();
    for (byte[] high; (high = page.place().high()) != null; ) {
      Place place = page.place();
      StoredPage next = table.get(place.right());
      if (next == null
          || next.place().level() != place.level()
          || next.place().inHistory() != place.inHistory()
          || !Arrays.equals(next.place().low(), high)
          || Keys.ORDER.compare(place.low(), high) >= 0) {
        throw store.damage(page, "has a side link that does not lead to its neighbour");
      }
      StoredPage sharing = page.at(place.upTo(next.place())); // One copy of the bound will do.
      table.set(sharing);
      linked.add(sharing);
      page = next;
    }
    linked.add(page);
    if (linked.size() != pages.size()) {
      throw store.damage(linked.get(0), "begins a level in which some pages overlap");
    }
    return linked;
  }
}

package io.noticedb.dc.tree;

import com.codahale.metrics.MetricRegistry;
import io.noticedb.api.Keys;
import io.noticedb.dc.page.PageLayout;
import io.noticedb.dc.page.PageWriter;
import io.noticedb.dc.page.Piece;
import io.noticedb.dc.probe.Probe;
import io.noticedb.dc.store.PageStore;
import io.noticedb.dc.store.Place;
import io.noticedb.dc.store.StoredLevels;
import io.noticedb.dc.store.StoredPage;
import io.noticedb.dc.store.StoredTable;
import io.noticedb.spi.Write;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes a working tree of the pages that replay found, and finishes the splits that a crash cut
 * short (paper, section 3, step 6).
 *
 * <p>Splits and merges are atomic in the log, so each level is whole and only index terms can be
 * behind. Index pages are read and compared with the level below; no leaf is read. A term whose
 * page was merged away is dropped, and a damaged index page is made again. A page without a term
 * gets one through {@link IndexTerms}, which adds a root if need be. These are ordinary changes, so
 * a crash during recovery leaves less of the same work. One thread may call.
 */
public final class TreeRecovery {
  private static final Logger LOG = LoggerFactory.getLogger(TreeRecovery.class);

  private final Tree tree;
  private final MetricRegistry metrics;
  private final BitSet hasTerm = new BitSet();
  private final List<Place> lackingTerms = new ArrayList<>();
  private final boolean hasHistoryFrames;
  private int staleTerms;

  /**
   * Checks the pages and fills the mapping table, writing nothing.
   *
   * @param memoryBytes the budget for pages, deltas and stubs
   * @throws io.noticedb.api.DataLossException if the pages do not make a tree
   */
  public TreeRecovery(
      PageStore store,
      StoredTable stored,
      Tuning tuning,
      long memoryBytes,
      MetricRegistry metrics,
      Probe probe) {
    this.tree = new Tree(store, tuning, memoryBytes, metrics, probe);
    this.metrics = metrics;
    this.hasHistoryFrames = stored.hasHistoryFrames();
    List<List<StoredPage>> current = StoredLevels.of(stored, store, false);
    List<List<StoredPage>> past = StoredLevels.of(stored, store, true);
    stored
        .pages()
        .forEach(
            page ->
                restore(
                    page.place().isLeaf()
                        ? new Stub(page)
                        : loadIndex(page, stored, page.place().inHistory() ? past : current)));
    if (current.isEmpty()) {
      Page leaf = Page.fresh(Place.whole(tree.table.limit(), 0), PageWriter.pack(List.of()));
      restore(leaf);
      makeRoot(leaf.place);
    }
    findLackingTerms(current);
    findLackingTerms(past);
  }

  private void findLackingTerms(List<List<StoredPage>> levels) {
    if (!levels.isEmpty()) {
      makeRoot(levels.get(levels.size() - 1).get(0).place());
    }
    for (int level = levels.size() - 1; level >= 0; level--) {
      levels.get(level).stream()
          .map(StoredPage::place)
          .filter(place -> !hasTerm.get(place.id()))
          .forEach(lackingTerms::add);
    }
  }

  private void restore(Base base) {
    tree.table.restore(base);
    tree.footprint.add(base);
    tree.noteExpiry(base.place, base.storedExpiryMillis());
  }

  private void makeRoot(Place place) {
    Tree own = tree.of(place);
    own.replaceRoot(own.root(), place.id(), place.level());
    hasTerm.set(place.id());
  }

  private Page loadIndex(StoredPage index, StoredTable stored, List<List<StoredPage>> levels) {
    Contents terms = Contents.salvage(tree.store, new Stub(index));
    return terms.isIncomplete()
        ? rebuilt(index, levels.get(index.place().level() - 1))
        : withoutStaleTerms(index, terms.pack(), stored);
  }

  /** An index page only repeats the bounds of the level below, so its damage loses nothing. */
  private Page rebuilt(StoredPage index, List<StoredPage> below) {
    Place place = index.place();
    Comparator<StoredPage> byLow = Comparator.comparing(page -> page.place().low(), Keys.ORDER);
    int first = Collections.binarySearch(below, index, byLow);
    if (first < 0) {
      throw tree.store.damage(index, "lacks its first child");
    }
    List<Piece> terms = new ArrayList<>();
    for (StoredPage page : below.subList(first, below.size())) {
      Place child = page.place();
      if (place.endsBefore(child.low(), false)) {
        break;
      }
      terms.add(new Piece.Single(new Write(child.low(), PageLayout.termValue(child.id()), 0)));
      hasTerm.set(child.id());
    }
    LOG.info("Rebuilt {} from the level below; no key is lost", place);
    return Page.dirty(place, PageWriter.pack(terms), index);
  }

  private Page withoutStaleTerms(StoredPage index, byte[] bytes, StoredTable stored) {
    List<Piece> kept = new ArrayList<>();
    for (int term = 0; term < PageLayout.count(bytes); term++) {
      StoredPage child = stored.get(PageLayout.child(bytes, term));
      // The id of a page that was merged away may be vacant, or in use elsewhere by now.
      if (child != null
          && child.place().inHistory() == index.place().inHistory()
          && child.place().level() == index.place().level() - 1
          && Arrays.equals(child.place().low(), PageLayout.key(bytes, term))) {
        kept.add(new Piece.Run(bytes, term, term + 1));
        hasTerm.set(child.place().id());
      }
    }
    if (kept.isEmpty() || !Arrays.equals(kept.get(0).key(0), index.place().low())) {
      throw tree.store.damage(index, "lacks its first child");
    }
    int stale = PageLayout.count(bytes) - kept.size();
    staleTerms += stale;
    return stale == 0
        ? Page.clean(index, bytes)
        : Page.dirty(index.place(), PageWriter.pack(kept), index);
  }

  /** The pages whose index terms are missing. */
  public int missingTerms() {
    return lackingTerms.size();
  }

  /** The terms that named pages which are gone. */
  public int staleTerms() {
    return staleTerms;
  }

  /**
   * Posts the missing terms and replays the history, which writes to the log, and returns the tree.
   */
  public BwTree finishSplits() {
    int ticket = tree.epochs.enter();
    try {
      lackingTerms.forEach(place -> IndexTerms.post(tree.of(place), place));
    } finally {
      tree.epochs.exit(ticket);
    }
    tree.history.recover(hasHistoryFrames);
    metrics.counter("dc.recovery.index-terms-completed").inc(missingTerms());
    metrics.counter("dc.recovery.stale-terms-dropped").inc(staleTerms);
    if (tree.store.writtenBytes() == 0 && tree.store.checkpoint().version() == 0) {
      LOG.info("Created an empty tree");
    } else {
      LOG.info(
          "Recovered the tree from the checkpoint at version {}: {} index terms completed, {} stale"
              + " terms dropped",
          tree.store.checkpoint().version(),
          missingTerms(),
          staleTerms);
    }
    return new BwTree(tree);
  }
}

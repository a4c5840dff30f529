package io.noticedb.dc.tree;

import io.noticedb.api.DataLossException;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Scan;
import io.noticedb.dc.page.Displaced;
import io.noticedb.dc.page.HistoryLayout;
import io.noticedb.dc.page.PageCheck;
import io.noticedb.dc.page.PageWriter;
import io.noticedb.dc.page.Piece;
import io.noticedb.dc.page.VersionSpan;
import io.noticedb.dc.store.Place;
import io.noticedb.spi.ScanBatch;
import io.noticedb.spi.Tick;
import io.noticedb.spi.Write;
import java.util.Collection;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The records that updates have displaced, and the times of commits, in a second tree with the
 * {@link HistoryLayout}. The current tree keeps one value for each key, so the past costs its
 * readers nothing.
 *
 * <p>An update stays blind. The record beneath it moves here only when the leaf is rebuilt, by
 * whichever thread does that, and without a lock. Invariants:
 *
 * <ol>
 *   <li>A record is in this tree before it leaves its leaf. So a reader who looks at the leaf first
 *       and here afterwards finds it.
 *   <li>A record is in this tree before it is logged, and logged before any frame of a leaf that
 *       lacks it. So it survives a crash in that leaf, in its own frame, or in this tree's pages,
 *       which each checkpoint flushes after it has fixed where replay starts.
 *   <li>The kept span is logged in the same way, before anything is applied or dropped under it.
 * </ol>
 */
public final class History {
  private static final Logger LOG = LoggerFactory.getLogger(History.class);

  final Tree tree;

  private volatile VersionSpan kept = VersionSpan.NONE;

  private volatile boolean logsForSnapshots = true;

  History(Tree current) {
    this.tree = new Tree(current, this);
  }

  /** For a DC whose snapshots end with it. What only they need is then not logged. */
  public void skipLogForSnapshots() {
    logsForSnapshots = false;
  }

  /** The versions that stay readable. The oldest never moves back. */
  public VersionSpan kept() {
    return kept;
  }

  /** Whether the tree has a root, which it gets at its first use. */
  public boolean exists() {
    return tree.root().id != Place.NONE;
  }

  /** Changes the kept span. The lock only orders real changes, so most batches do not take it. */
  public void change(UnaryOperator<VersionSpan> change) {
    VersionSpan seen = kept;
    if (!change.apply(seen).equals(seen)) {
      synchronized (this) {
        set(change.apply(kept));
      }
    }
  }

  /** Gives up the versions before this one. */
  public void giveUpBefore(long version) {
    change(span -> new VersionSpan(Math.max(span.oldest(), version), span.newest()));
  }

  /**
   * Gives up every version but the newest, and writes the span again, as it may be among the lost.
   */
  synchronized void giveUpAfterDamage() {
    LOG.warn("Giving up the history, as one of its pages is damaged; no current key is lost");
    set(new VersionSpan(Math.max(kept.oldest(), tree.store.highestVersion()), kept.newest()));
  }

  private void set(VersionSpan next) {
    createIfAbsent();
    inEpoch(() -> addAndLog(List.of(HistoryLayout.encode(next))));
    kept = next;
  }

  /** Notes the time of the first kept version, which no batch would bring again. */
  public void addFirstTick(Tick tick) {
    createIfAbsent();
    inEpoch(() -> addAndLog(List.of(HistoryLayout.encode(tick))));
  }

  /** Notes when the commits of a batch were made. Like their writes, they come again in a redo. */
  public void addTicks(List<Tick> ticks) {
    ticks.forEach(tick -> add(HistoryLayout.encode(tick)));
  }

  /** Takes in records of another DC's history. Like ticks, they are durable at a checkpoint. */
  public void load(List<Write> records) {
    if (!records.isEmpty()) {
      createIfAbsent();
      records.forEach(this::add);
    }
  }

  public @Nullable Tick firstTickFrom(long version) {
    Entry record = first(HistoryLayout.ticksFrom(version));
    return record == null ? null : HistoryLayout.decodeTick(record);
  }

  /** The last kept tick up to a time, if any. Times rise with versions, so a bisection finds it. */
  public @Nullable Tick lastTickBy(long millis) {
    Tick found = null;
    long high = tree.store.highestVersion();
    for (long low = kept.oldest(), probe = low; low <= high; probe = (low + high) >>> 1) {
      Tick tick = firstTickFrom(probe);
      if (tick == null || tick.millis() > millis) {
        high = probe - 1;
      } else {
        found = tick;
        low = tick.version() + 1;
      }
    }
    return found;
  }

  /** The versions whose records a page must not drop. */
  VersionSpan keptOf(Place place) {
    return place.isLeaf() && !place.inHistory() ? kept : VersionSpan.NONE;
  }

  /** Takes in records that a leaf is about to drop. The caller is in an epoch, and evicts later. */
  void keep(List<Displaced> records) {
    if (!records.isEmpty()) {
      NavigableMap<byte[], Write> sorted = new TreeMap<>(Keys.ORDER);
      records.stream().map(HistoryLayout::encode).forEach(each -> sorted.put(each.key(), each));
      if (logsForSnapshots || kept.isEndless()) {
        addAndLog(sorted.values());
      } else {
        addAll(sorted.values());
      }
    }
  }

  /** Reads this tree's own records. */
  public ScanBatch scan(Scan scan, int maxBytes) {
    return exists() ? new RangeReader(tree, scan, maxBytes).read() : new ScanBatch(List.of(), null);
  }

  @Nullable Entry first(KeyRange range) {
    for (KeyRange rest = range; rest != null; ) {
      ScanBatch batch = scan(Scan.of(rest).limit(1), 1);
      if (!batch.entries().isEmpty()) {
        return batch.entries().get(0);
      }
      rest = batch.rest();
    }
    return null;
  }

  /** Replays the frames of history after a start, and finds the kept span. */
  void recover(boolean hasFrames) {
    if (hasFrames) {
      createIfAbsent();
      tree.store.replayHistory(packed -> PageCheck.unpackHistory(packed).forEach(this::add));
    }
    try {
      Entry span = first(KeyRange.prefix(HistoryLayout.spanKey()));
      kept = span == null ? VersionSpan.NONE : HistoryLayout.decodeSpan(span);
    } catch (DataLossException e) {
      giveUpAfterDamage();
    }
  }

  private synchronized void createIfAbsent() {
    if (!exists()) {
      Page root = Page.fresh(tree.wholeLevel(tree.table.allocate(), 0), PageWriter.pack(List.of()));
      tree.table.install(root);
      tree.footprint.add(root);
      tree.replaceRoot(tree.root(), root.place.id(), 0);
    }
  }

  private void add(Write record) {
    inEpoch(
        () -> {
          Update.run(tree, record, Place.NONE, Update.NO_REDO);
          tree.cache.evictToBudget();
        });
  }

  private void addAll(Collection<Write> records) {
    records.forEach(
        record -> Update.run(tree, record, FastPath.leafId(tree, record.key()), Update.NO_REDO));
  }

  private void addAndLog(Collection<Write> sorted) {
    addAll(sorted);
    tree.store.logHistory(PageWriter.pack(sorted.stream().map(Piece.Single::new).toList()));
  }

  private void inEpoch(Runnable work) {
    int ticket = tree.epochs.enter();
    try {
      work.run();
    } finally {
      tree.epochs.exit(ticket);
    }
  }
}

package io.noticedb.dc.tree;

import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.dc.expiry.ExpirySearch;
import io.noticedb.dc.page.HistoryLayout;
import io.noticedb.dc.page.LeafPart;
import io.noticedb.spi.CachedRead;
import io.noticedb.spi.Clear;
import io.noticedb.spi.ScanBatch;
import io.noticedb.spi.Write;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * An ordered map from keys to versioned values. Any thread may call, and none waits for another.
 *
 * <p>An update takes effect at its CAS on the leaf's slot, and a get at its read of that slot. A
 * scan sees each leaf at one instant, but not all leaves at the same one.
 */
public final class BwTree {
  /** A leaf's bounds, and about the size of its records. */
  public record LeafSize(KeyRange keys, long bytes) {}

  private static final int LEAVES_AT_ONCE = 16;

  final Tree tree;

  private final Pages pages;

  BwTree(Tree tree) {
    this.tree = tree;

    this.pages = new Pages(tree);
  }

  /** Returns the key's record, with a copy of the value, or null if there is none. */
  public @Nullable Entry get(byte[] key) {
    CachedRead found = getCached(key);
    return found != null ? found.entry() : getWithMaintenance(key);
  }

  /** As {@link #get}, or null if that would read storage or has upkeep to do on its way. */
  public @Nullable CachedRead getCached(byte[] key) {
    int ticket = tree.epochs.enter();
    try {
      return FastPath.get(tree, key);
    } finally {
      tree.epochs.exit(ticket);
    }
  }

  private @Nullable Entry getWithMaintenance(byte[] key) {
    int ticket = tree.epochs.enter();
    try {
      while (true) {
        Node head = Descent.to(tree, 0, key, false);
        Node found = Lookup.record(head, key);
        if (found instanceof Stub stub) {
          if (head.pending() == null && !tree.cache.admitsForGet(stub)) {
            return stub.find(tree.store, key);
          }
          Page loaded = tree.cache.load(head);
          if (loaded != null) {
            return loaded.find(key);
          }
          continue;
        }
        if (!(head instanceof Page)) {
          PageMaintenance.afterRead(tree, head);
        }
        if (found instanceof Page page) {
          page.touch();
          return page.find(key);
        }
        return ((Delta) found).toEntry(key);
      }
    } finally {
      tree.epochs.exit(ticket);
    }
  }

  /**
   * Puts or deletes a record, keeping the arrays. The update is blind: an evicted leaf is not read
   * for it (paper, section 6.3). If this throws, the update may have taken effect.
   */
  public void apply(Write write) {
    apply(List.of(write));
  }

  /** Applies writes in order. It finds several leaves at once, so that cache misses overlap. */
  public void apply(List<Write> writes) {
    update(writes, tree.recoveredVersion);
  }

  /** As {@link #apply}, for records from elsewhere, which no leaf has however old they are. */
  public void load(List<Write> writes) {
    update(writes, Update.NO_REDO);
  }

  private void update(List<Write> writes, long redoneVersion) {
    for (int from = 0; from < writes.size(); from += LEAVES_AT_ONCE) {
      int[] leaves = new int[Math.min(LEAVES_AT_ONCE, writes.size() - from)];
      int ticket = tree.epochs.enter();
      try {
        for (int i = 0; i < leaves.length; i++) {
          leaves[i] = FastPath.leafId(tree, writes.get(from + i).key());
        }
        FastPath.prefetchHeads(tree.table, leaves);
        for (int i = 0; i < leaves.length; i++) {
          Update.run(tree, writes.get(from + i), leaves[i], redoneVersion);
          tree.cache.evictToBudget();
        }
      } finally {
        tree.epochs.exit(ticket);
      }
    }
  }

  /** Call once the tree has the outcome of every commit up to this one. */
  public void noteApplied(long version) {
    tree.appliedVersion = version;
  }

  /**
   * Removes a range's records that are older than the clear, not all at one instant.
   *
   * @param allAreOlder no record in the tree is as new as the clear, so leaves need not be read
   * @param betweenLeaves runs where the caller may wait
   */
  public void clear(Clear clear, boolean allAreOlder, Runnable betweenLeaves) {
    RangeClearing.of(tree, clear, allAreOlder).run(betweenLeaves);
  }

  /** Removes a range's records and their past, reading only the leaves at its ends. */
  public void drop(KeyRange range, Runnable betweenLeaves) {
    RangeClearing.ofAll(tree, range).run(betweenLeaves);
    if (tree.history.exists()) { // Second, as the leaves at the ends have just added to it.
      RangeClearing.ofAll(tree.history.tree, HistoryLayout.writesTo(range)).run(betweenLeaves);
    }
  }

  /** What the range's first leaf has of it, kept past included. The leaf is not cached for this. */
  public LeafPart readLeaf(KeyRange range) {
    return PastReader.firstLeaf(tree, Scan.of(range), tree.history.kept());
  }

  /** The leaf that has a key. Reads no storage. */
  public LeafSize estimateLeaf(byte[] key) {
    int ticket = tree.epochs.enter();
    try {
      Node head = Descent.to(tree, 0, key, false);
      return new LeafSize(head.place.keys(), Tuning.likelyBytes(head));
    } finally {
      tree.epochs.exit(ticket);
    }
  }

  /** Starts the search for expired records. A tree has one. */
  public ExpirySearch searchExpiries() {
    return new ExpirySearch(tree.expiries, pages::findExpired);
  }

  /** Returns the start of a scan: up to its limit, or until the entries reach {@code maxBytes}. */
  public ScanBatch scan(Scan scan, int maxBytes) {
    return new RangeReader(tree, scan, maxBytes).read();
  }

  /** As {@link #scan}, or null if that would read storage or has upkeep to do on its way. */
  public @Nullable ScanBatch scanCached(Scan scan, int maxBytes) {
    return new RangeReader(tree, scan, maxBytes).readCached();
  }

  /** What the tree keeps of its past. */
  public History history() {
    return tree.history;
  }

  /** As {@link #scan}, of the records at a version that the history keeps. */
  public ScanBatch scanAt(long version, Scan scan, int maxBytes) {
    return new PastReader(tree, version).scan(scan, maxBytes);
  }

  /** The commit that deleted a key which is absent at such a version, or 0 if none is known. */
  public long findDelete(long version, byte[] key) {
    return new PastReader(tree, version).findDelete(key);
  }

  /** The tree page by page, for housekeeping. */
  public Pages pages() {
    return pages;
  }

  /** The number of levels. */
  public int height() {
    return tree.root().level + 1;
  }

  /** The heap held by pages, deltas and stubs. */
  public long memoryBytes() {
    return tree.footprint.bytes();
  }

  /** The part of {@link #memoryBytes} that cannot be evicted: stubs and index pages. */
  public long residentBytes() {
    return tree.footprint.residentBytes();
  }
}

package io.noticedb.dc.tree;

import static java.util.Objects.requireNonNullElse;

import io.noticedb.api.DataLossException;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Scan;
import io.noticedb.dc.page.Displaced;
import io.noticedb.dc.page.HistoryLayout;
import io.noticedb.dc.page.LeafPart;
import io.noticedb.dc.page.Piece;
import io.noticedb.dc.page.VersionSpan;
import io.noticedb.spi.ScanBatch;
import io.noticedb.spi.Write;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Reads the tree as it was at one version. A key's record then is the newest, up to that version,
 * of those in its leaf and in the {@link History}. The leaf is read first, and is not cached for
 * it. One thread may call, once.
 */
final class PastReader {
  /** Bounds the time of a batch, however little the version turns out to see. */
  private static final int MAX_STEPS = 256;

  /** A key with more past writes than one step reads is found by a search of its own. */
  private static final int HISTORY_RECORDS_PER_STEP = 256;

  private static final int HISTORY_BYTES_PER_STEP = 256 << 10;

  private final Tree tree;
  private final long version;

  /** What the version sees of the present step's keys, deletes included. */
  private final NavigableMap<byte[], Write> seen = new TreeMap<>(Keys.ORDER);

  private final List<Entry> entries = new ArrayList<>();
  private long bytesLeft;

  PastReader(Tree tree, long version) {
    this.tree = tree;
    this.version = version;
  }

  ScanBatch scan(Scan scan, int maxBytes) {
    bytesLeft = Math.max(1, maxBytes);
    KeyRange rest = scan.range();
    for (int steps = 0;
        rest != null && !rest.isEmpty() && !isFull(scan) && steps < MAX_STEPS;
        steps++) {
      try {
        rest = step(scan.over(rest));
      } catch (DataLossException e) {
        if (steps == 0) {
          throw e;
        }
        break; // The next batch begins at the damage and fails, so no entry is lost.
      }
    }
    return new ScanBatch(entries, rest == null || rest.isEmpty() ? null : rest);
  }

  long findDelete(byte[] key) {
    Scan one = Scan.of(KeyRange.only(key));
    List<Displaced> past = new ArrayList<>();
    readLeaf(one, new VersionSpan(0, version), past::add);
    findInHistory(key, past::add);
    return past.stream()
        .max(Comparator.comparingLong(each -> each.write().version()))
        .map(last -> last.write().value() == null ? last.write().version() : last.lastVersion() + 1)
        .filter(deleted -> deleted <= version)
        .orElse(0L);
  }

  /** Reads some of one leaf's keys, and returns the range that is left. */
  private @Nullable KeyRange step(Scan scan) {
    seen.clear();
    KeyRange part = readLeaf(scan, new VersionSpan(version, version), this::offer);
    byte[] lastKey = readHistory(scan.over(part));
    NavigableMap<byte[], Write> inOrder = scan.isReverse() ? seen.descendingMap() : seen;
    for (Write write : (lastKey == null ? inOrder : inOrder.headMap(lastKey, true)).values()) {
      if (write.value() != null) {
        Entry entry = new Piece.Single(write).entry(0, scan.isKeysOnly());
        entries.add(entry);
        bytesLeft -= entry.key().length + entry.value().length;
        if (isFull(scan)) {
          return beyond(scan, write.key());
        }
      }
    }
    if (lastKey != null) {
      return beyond(scan, lastKey);
    }
    byte[] end = part.end();
    return scan.isReverse()
        ? KeyRange.of(scan.range().start(), part.start())
        : end == null ? null : KeyRange.of(end, scan.range().end());
  }

  /** Reads the scan's first leaf, and returns the part of the range that it covers. */
  private KeyRange readLeaf(Scan scan, VersionSpan wanted, Consumer<Displaced> displaced) {
    LeafPart leaf = firstLeaf(tree, scan, wanted);
    leaf.writes().forEach(write -> offer(new Displaced(write, version)));
    leaf.displaced().forEach(displaced);
    return leaf.keys();
  }

  /** The scan's first leaf, with the displaced records that some of these versions saw. */
  static LeafPart firstLeaf(Tree tree, Scan scan, VersionSpan wanted) {
    byte[] from =
        scan.isReverse()
            ? requireNonNullElse(scan.range().end(), RangeReader.ABOVE_ALL_KEYS)
            : scan.range().start();
    int ticket = tree.epochs.enter();
    try {
      Node head = Descent.to(tree, 0, from, scan.isReverse());
      KeyRange part = scan.range().intersect(head.place.keys());
      Contents contents = Contents.withPast(tree.store, head, part, wanted);
      return new LeafPart(part, contents.pieces(), contents.displaced());
    } finally {
      tree.epochs.exit(ticket);
    }
  }

  /** Returns the last key that it has read, or null if it has read them all. */
  private byte @Nullable [] readHistory(Scan part) {
    Scan scan = Scan.of(HistoryLayout.writesTo(part.range())).limit(HISTORY_RECORDS_PER_STEP);
    byte[] lastKey = null;
    while (lastKey == null) {
      ScanBatch batch =
          tree.history.scan(part.isReverse() ? scan.reverse() : scan, HISTORY_BYTES_PER_STEP);
      for (Entry record : batch.entries()) {
        Displaced past = HistoryLayout.decodeDisplaced(record);
        offer(past);
        lastKey = past.write().key();
      }
      KeyRange rest = batch.rest();
      if (rest == null) {
        return null;
      }
      scan = scan.over(rest);
    }
    findInHistory(lastKey, this::offer);
    return lastKey;
  }

  private void findInHistory(byte[] key, Consumer<Displaced> found) {
    Entry newest = tree.history.first(HistoryLayout.writesThrough(version, key));
    if (newest != null) {
      found.accept(HistoryLayout.decodeDisplaced(newest));
    }
  }

  private void offer(Displaced past) {
    Write write = past.write();
    if (write.version() <= version && version <= past.lastVersion()) {
      seen.merge(write.key(), write, (one, other) -> one.version() > other.version() ? one : other);
    }
  }

  private boolean isFull(Scan scan) {
    return bytesLeft <= 0 || entries.size() >= scan.maxEntries();
  }

  private static KeyRange beyond(Scan scan, byte[] key) {
    return scan.isReverse()
        ? KeyRange.of(scan.range().start(), key)
        : KeyRange.of(Keys.successor(key), scan.range().end());
  }
}

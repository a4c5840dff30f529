package io.noticedb.dc;

import io.noticedb.api.DataLossException;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.dc.page.HistoryLayout;
import io.noticedb.dc.page.LeafPart;
import io.noticedb.dc.tree.BwTree;
import io.noticedb.spi.RangePiece;
import io.noticedb.spi.ScanBatch;
import io.noticedb.spi.Slice;
import io.noticedb.spi.Write;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads and measures ranges that may move to another DC. It caches no leaf. Any thread may call.
 */
record RangeReads(BwTree tree) {
  /** Bounds the time of a piece, however many leaves turn out to be empty. */
  private static final int MOST_LEAVES = 1024;

  private static final int RECORD_OVERHEAD_BYTES = 32;
  private static final int MOST_SLICES = 512;

  /** A small range is measured record by record, so that it can be divided too. */
  private static final int LEAVES_MEASURED_EXACTLY = 32;

  RangePiece read(KeyRange range, int maxBytes) {
    List<Write> writes = new ArrayList<>();
    List<Write> past = new ArrayList<>();
    byte[] next = range.start();
    long bytes = 0;
    for (int leaves = 0; next != null && bytes < maxBytes && leaves < MOST_LEAVES; leaves++) {
      LeafPart leaf = tree.readLeaf(KeyRange.of(next, range.end()));
      List<Write> current = leaf.writes();
      List<Write> displaced = leaf.displaced().stream().map(HistoryLayout::encode).toList();
      writes.addAll(current);
      past.addAll(displaced);
      bytes += bytesOf(current) + bytesOf(displaced);
      next = after(leaf.keys(), range);
    }
    return new RangePiece(writes, past, next, oldestVersion());
  }

  /**
   * The ticks lie before the displaced records, so one position in the history tree serves both.
   */
  RangePiece readHistory(KeyRange range, boolean withTicks, byte[] from, int maxBytes) {
    KeyRange records = HistoryLayout.writesTo(range).intersect(KeyRange.from(from));
    KeyRange ticks = HistoryLayout.ticksFrom(0).intersect(KeyRange.from(from));
    boolean inTicks = withTicks && !ticks.isEmpty();
    ScanBatch batch = tree.history().scan(Scan.of(inTicks ? ticks : records), maxBytes);
    KeyRange rest = batch.rest();
    long oldest = oldestVersion();
    List<Write> past =
        batch.entries().stream()
            .filter(record -> record.version() >= oldest)
            .map(it -> new Write(it.key(), it.value(), it.version(), it.expiresAtMillis()))
            .toList();
    byte[] next = rest != null ? rest.start() : inTicks ? records.start() : null;
    return new RangePiece(List.of(), past, next, oldest);
  }

  List<Slice> measure(KeyRange range) {
    Slices slices = new Slices(range.start());
    byte[] next = range.isEmpty() ? null : range.start();
    for (int leaves = 0; next != null; leaves++) {
      BwTree.LeafSize leaf = tree.estimateLeaf(next);
      KeyRange part = leaf.keys().intersect(KeyRange.of(next, range.end()));
      next = after(part, range);
      if ((leaves >= LEAVES_MEASURED_EXACTLY && next != null) || !tryMeasure(part, slices)) {
        slices.add(part.start(), leaf.bytes());
      }
    }
    return slices.all;
  }

  private boolean tryMeasure(KeyRange part, Slices slices) {
    try {
      tree.readLeaf(part).writes().forEach(write -> slices.add(write.key(), write.dataBytes()));
      return true;
    } catch (DataLossException damage) {
      return false;
    }
  }

  /** Read after the records, as a version is given up before they go. */
  private long oldestVersion() {
    return tree.history().kept().oldest();
  }

  /** Where the range goes on after a part of it, or null if it does not. */
  private static byte @Nullable [] after(KeyRange part, KeyRange range) {
    return Arrays.equals(part.end(), range.end()) ? null : part.end();
  }

  private static long bytesOf(List<Write> writes) {
    return writes.stream().mapToLong(write -> RECORD_OVERHEAD_BYTES + write.dataBytes()).sum();
  }

  /** Joins neighbours whenever there are too many, so that the slices stay of about one size. */
  private static final class Slices {
    List<Slice> all = new ArrayList<>();
    private long leastBytes = 1;

    Slices(byte[] start) {
      all.add(new Slice(start, 0));
    }

    void add(byte[] start, long bytes) {
      Slice last = all.get(all.size() - 1);
      if (last.bytes() < leastBytes) {
        all.set(all.size() - 1, new Slice(last.start(), last.bytes() + bytes));
        return;
      }
      all.add(new Slice(start, bytes));
      if (all.size() >= MOST_SLICES) {
        List<Slice> fine = all;
        leastBytes = 2 * fine.stream().mapToLong(Slice::bytes).sum() / fine.size() + 1;
        all = new ArrayList<>(fine.subList(0, 1));
        fine.subList(1, fine.size()).forEach(slice -> add(slice.start(), slice.bytes()));
      }
    }
  }
}

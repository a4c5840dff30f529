package io.noticedb.dc;

import io.noticedb.dc.store.PageStore;
import io.noticedb.dc.store.StoredPage;
import io.noticedb.dc.tree.Pages;
import io.noticedb.recovery.log.Segment;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;

/** What the pages need of each segment, gathered in one pass over them. One thread may call. */
final class SegmentUsage {
  private final List<Segment> segments;
  private final long[] starts;
  private final long[] costBytes;

  /** The live bytes, with those of each page divided among its extents by their sizes. */
  private final long[] shareBytes;

  private long liveBytes;
  private long savedBytes;

  /**
   * Counts every page, and passes each to {@code observer} too. Segments that begin meanwhile count
   * as part of the last.
   */
  SegmentUsage(PageStore store, Pages pages, Consumer<StoredPage> observer) {
    this.segments = store.segments();
    this.starts = segments.stream().mapToLong(Segment::start).toArray();
    this.costBytes = new long[starts.length];
    this.shareBytes = new long[starts.length];
    for (int id = 0, limit = pages.idLimit(); id < limit; id++) {
      StoredPage page = pages.stored(id);
      if (page != null) {
        add(page);
        observer.accept(page);
      }
    }
  }

  private void add(StoredPage page) {
    long bytes = page.liveBytes();
    liveBytes += bytes;
    savedBytes += page.savedBytes();
    long storedBytes = page.storedBytes();
    for (int extent = 0, previous = -1; extent < page.extentCount(); extent++) {
      int index = indexOf(page.position(extent));
      shareBytes[index] += bytes * page.storedLength(extent) / Math.max(1, storedBytes);
      if (index != previous) {
        costBytes[index] += bytes;
      }
      previous = index;
    }
  }

  /** The index of the segment that holds {@code position}. */
  int indexOf(long position) {
    int found = Arrays.binarySearch(starts, position);
    return found < 0 ? ~found - 1 : found;
  }

  /** The segments that are no longer written to, which are all but the last. */
  int sealedCount() {
    return starts.length - 1;
  }

  Segment segment(int index) {
    return segments.get(index);
  }

  /** What it takes to rewrite every page that has a part in the segment; 0 if none has. */
  long costBytes(int index) {
    return costBytes[index];
  }

  /**
   * Whether emptying the segment gains anything, in itself or in the other parts of its pages. A
   * log above its target has such a segment, and one that the cleaner has just filled is none.
   */
  boolean hasWaste(int index) {
    return shareBytes[index] < segment(index).sizeBytes() * 15 / 16;
  }

  /** The size of the segment, for each byte that emptying it rewrites. */
  double yieldOf(int index) {
    return (double) segment(index).sizeBytes() / (double) (costBytes[index] + 1);
  }

  /**
   * The yield of what is dead in it, times its age. What is left of an old segment is cold, so its
   * space stays free, whereas a young one is likely to empty itself.
   */
  double benefitPerCost(int index) {
    double deadShare = 1 - (double) shareBytes[index] / (double) segment(index).sizeBytes();
    return deadShare * yieldOf(index) * (double) (starts[starts.length - 1] - starts[index]);
  }

  /** How much more than {@link #liveBytes} the pages would take without compression. */
  long savedBytes() {
    return savedBytes;
  }

  /** A low estimate of what all pages would take if they were written afresh. */
  long liveBytes() {
    return liveBytes;
  }
}

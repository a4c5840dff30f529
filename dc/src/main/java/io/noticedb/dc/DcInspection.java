package io.noticedb.dc;

import io.noticedb.dc.store.Checkpoint;
import io.noticedb.dc.store.PageStore;
import io.noticedb.dc.store.StoredPage;
import io.noticedb.recovery.log.Segment;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.SortedMap;
import java.util.TreeMap;

/**
 * What the files of a DC that is not running hold.
 *
 * @param levels from the root down; empty if no page has been written
 * @param chains how many pages have each number of fragments
 * @param historyBytes what the pages of the history tree take in the segments
 */
public record DcInspection(
    long checkpointVersion,
    long replayBytes,
    List<StoredTree.Level> levels,
    SortedMap<Integer, Long> chains,
    List<SegmentUse> segments,
    long historyPages,
    long historyBytes) {
  /** Live bytes are the images and fragments that pages still point at. */
  public record SegmentUse(String file, long liveBytes, long deadBytes) {}

  public static DcInspection of(DcFiles files) {
    PageStore store = files.store;
    NavigableMap<Long, Long> liveByStart = new TreeMap<>();
    store.segments().forEach(segment -> liveByStart.put(segment.start(), 0L));
    SortedMap<Integer, Long> chains = new TreeMap<>();
    List<StoredPage> history =
        files.table.pages().filter(page -> page.place().inHistory()).toList();
    for (StoredPage page : files.table.pages().toList()) {
      chains.merge(page.extentCount() - 1, 1L, Long::sum);
      for (int extent = 0; extent < page.extentCount(); extent++) {
        liveByStart.merge(
            liveByStart.floorKey(page.position(extent)),
            (long) page.storedLength(extent),
            Long::sum);
      }
    }
    List<SegmentUse> segments = new ArrayList<>();
    for (Segment segment : store.segments()) {
      long live = liveByStart.getOrDefault(segment.start(), 0L);
      segments.add(new SegmentUse(segment.name(), live, segment.sizeBytes() - live));
    }
    Checkpoint checkpoint = store.checkpoint();
    return new DcInspection(
        checkpoint.version(),
        store.writtenBytes() - checkpoint.replayStart(),
        files.tree.levels(),
        chains,
        segments,
        history.size(),
        history.stream().mapToLong(StoredPage::storedBytes).sum());
  }
}

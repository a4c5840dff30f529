package io.noticedb.tc.commit;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.tc.base.Scans;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/** A set of keys, kept as ranges that neither overlap nor touch. One thread may call. */
public final class RangeSet {
  private static final int RANGE_OVERHEAD_BYTES = 96;

  private final NavigableMap<byte[], byte[]> endByStart = new TreeMap<>(Keys.ORDER);
  private long bytes;

  public void add(KeyRange range) {
    byte[] start = range.start();
    byte[] end = Scans.endOf(range);
    if (Keys.ORDER.compare(start, end) < 0) {
      join(start, end);
    }
  }

  public boolean contains(byte[] key) {
    Map.Entry<byte[], byte[]> range = endByStart.floorEntry(key);
    return range != null && Keys.ORDER.compare(key, range.getValue()) < 0;
  }

  List<KeyRange> toList() {
    return endByStart.entrySet().stream()
        .map(range -> Scans.between(range.getKey(), range.getValue()))
        .toList();
  }

  public long bytes() {
    return bytes;
  }

  /** Joins neighbours in pairs, with the gaps between them, until the set is small enough. */
  public void coarsenTo(long limitBytes) {
    while (bytes > limitBytes && endByStart.size() > 1) {
      List<byte[]> starts = List.copyOf(endByStart.keySet());
      for (int i = 0; i + 1 < starts.size(); i += 2) {
        join(starts.get(i), starts.get(i + 1));
      }
    }
  }

  /** Adds a range, and absorbs those that it overlaps or touches. */
  private void join(byte[] start, byte[] end) {
    Map.Entry<byte[], byte[]> other;
    while ((other = endByStart.floorEntry(end)) != null
        && Keys.ORDER.compare(other.getValue(), start) >= 0) {
      endByStart.remove(other.getKey());
      bytes -= sizeOf(other.getKey(), other.getValue());
      start = Keys.ORDER.compare(other.getKey(), start) < 0 ? other.getKey() : start;
      end = Keys.ORDER.compare(other.getValue(), end) > 0 ? other.getValue() : end;
    }
    endByStart.put(start, end);
    bytes += sizeOf(start, end);
  }

  private static int sizeOf(byte[] start, byte[] end) {
    return RANGE_OVERHEAD_BYTES + start.length + (end == Scans.PAST_ALL_KEYS ? 0 : end.length);
  }
}

package io.noticedb.tc;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Scan;
import java.util.Collection;
import java.util.List;
import java.util.NavigableMap;

/** The geometry of a scan, whichever way it runs. */
final class Scans {
  private Scans() {}

  /** The values of a sorted map that the scan passes, in the scan's order. */
  static <V> Collection<V> view(NavigableMap<byte[], V> map, Scan scan) {
    KeyRange range = scan.range();
    if (range.isEmpty()) {
      return List.of();
    }
    byte[] end = range.end();
    NavigableMap<byte[], V> part =
        end == null
            ? map.tailMap(range.start(), true)
            : map.subMap(range.start(), true, end, false);
    return (scan.isReverse() ? part.descendingMap() : part).values();
  }

  /** The part of the range that the scan has covered once it has read {@code key}. */
  static KeyRange through(Scan scan, byte[] key) {
    return scan.isReverse()
        ? KeyRange.of(key, scan.range().end())
        : KeyRange.of(scan.range().start(), Keys.successor(key));
  }

  /** The part of the range that is left once the scan has read {@code key}. */
  static KeyRange beyond(Scan scan, byte[] key) {
    return scan.isReverse()
        ? KeyRange.of(scan.range().start(), key)
        : KeyRange.of(Keys.successor(key), scan.range().end());
  }
}

package io.noticedb.tc;

import io.noticedb.api.Keys;
import io.noticedb.api.Scan;
import io.noticedb.api.dc.Write;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A transaction's last write to each key. One thread may call at a time. */
final class WriteSet {
  private final NavigableMap<byte[], Version> byKey = new TreeMap<>(Keys.ORDER);
  private long dataBytes;

  /** The set that the writes leave when they are made in order. It takes over their arrays. */
  static WriteSet of(List<Write> writes) {
    WriteSet set = new WriteSet();
    writes.forEach(write -> set.add(new Version(write.key(), write.value())));
    return set;
  }

  boolean isEmpty() {
    return byKey.isEmpty();
  }

  long dataBytes() {
    return dataBytes;
  }

  long heapBytes() {
    return Version.heapBytes(byKey.size(), dataBytes);
  }

  @Nullable Version find(byte[] key) {
    return byKey.get(key);
  }

  /** What {@link #dataBytes} would be after adding writes to distinct keys. */
  long dataBytesWith(List<Version> writes) {
    long bytes = dataBytes;
    for (Version write : writes) {
      bytes += growth(byKey.get(write.key.bytes), write);
    }
    return bytes;
  }

  void add(Version write) {
    dataBytes += growth(byKey.put(write.key.bytes, write), write);
  }

  /** The writes in key order. */
  List<Version> toList() {
    return List.copyOf(byKey.values());
  }

  /** The writes that a scan can reach before its limit, in the scan's order. */
  List<Version> reachedBy(Scan scan) {
    List<Version> reached = new ArrayList<>();
    long puts = 0;
    for (Version write : Scans.view(byKey, scan)) {
      reached.add(write);
      if (write.value != null && ++puts == scan.maxEntries()) {
        break;
      }
    }
    return reached;
  }

  private static int growth(@Nullable Version replaced, Version write) {
    return write.dataBytes() - (replaced == null ? 0 : replaced.dataBytes());
  }
}

package io.noticedb.tc;

import io.noticedb.api.Entry;
import io.noticedb.api.Scan;
import io.noticedb.api.dc.Stretch;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads committed data: the version table first, then the cache, then the DC. Any thread may call.
 *
 * <p>The DC has one value per key. That is a snapshot's value as long as the snapshot is pinned,
 * which the caller checks after the read.
 */
final class CommittedState {
  private static final int STRETCH_BYTES = 256 << 10;

  private final VersionTable table;
  private final DcLink link;
  private final @Nullable ReadCache cache;

  CommittedState(Parts parts) {
    this.table = parts.table;
    this.link = parts.link;
    this.cache = parts.cache;
  }

  /**
   * The key's current record. This needs no snapshot: if the DC moves on meanwhile, it returns a
   * value that was current at some moment of the call.
   */
  @Nullable Entry getLatest(Key key, Deadline deadline) {
    return get(key, table.visible().version, deadline);
  }

  /** The key's record at a version. The entry has the key's own array. */
  @Nullable Entry get(Key key, long version, Deadline deadline) {
    Version recent = table.find(key, version);
    if (recent != null) {
      return recent.toEntry(key.bytes);
    }
    return cache == null
        ? getFromDc(key, deadline)
        : cache.get(key, () -> getFromDc(key, deadline));
  }

  List<Version> scanTable(Scan scan, int count, long version) {
    return table.findFirst(scan, count, version);
  }

  Stretch scanDc(Scan scan, Deadline deadline) {
    return link.read(
        deadline,
        dc -> dc.scan(scan, STRETCH_BYTES, table.shipped().version, deadline.remaining()));
  }

  private @Nullable Entry getFromDc(Key key, Deadline deadline) {
    return link.<@Nullable Entry>read(
        deadline, dc -> dc.get(key.bytes, table.shipped().version, deadline.remaining()));
  }
}

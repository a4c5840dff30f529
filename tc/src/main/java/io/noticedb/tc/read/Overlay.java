package io.noticedb.tc.read;

import io.noticedb.api.Entry;
import io.noticedb.api.Keys;
import io.noticedb.api.Scan;
import io.noticedb.tc.mvcc.Intent;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Merges newer writes with older entries: a put replaces or adds one, and a delete hides one. */
public final class Overlay implements EntrySource {
  private final List<? extends Intent> writes;
  private final EntrySource beneath;
  private final Scan scan;
  private int nextWrite;
  private @Nullable Entry waiting;

  private Overlay(List<? extends Intent> writes, EntrySource beneath, Scan scan) {
    this.writes = writes;
    this.beneath = beneath;
    this.scan = scan;
  }

  /** Both the writes and the entries come in the scan's order. */
  public static EntrySource of(List<? extends Intent> writes, EntrySource beneath, Scan scan) {
    return writes.isEmpty() ? beneath : new Overlay(writes, beneath, scan);
  }

  @Override
  public @Nullable Entry poll() {
    while (true) {
      Entry older = waiting == null ? beneath.poll() : waiting;
      waiting = null;
      if (nextWrite == writes.size()) {
        return older;
      }
      Intent write = writes.get(nextWrite);
      int order = older == null ? 1 : compare(older.key(), write.key());
      if (order < 0) {
        return older;
      }
      waiting = older; // Kept in case an add throws.
      Entry entry =
          write.isDelete()
              ? null
              : write.toEntry(write.key().clone(), order == 0 ? older : null, scan.isKeysOnly());
      waiting = order == 0 ? null : older;
      nextWrite++;
      if (entry != null) {
        return entry;
      }
    }
  }

  private int compare(byte[] left, byte[] right) {
    return scan.isReverse() ? Keys.ORDER.compare(right, left) : Keys.ORDER.compare(left, right);
  }
}

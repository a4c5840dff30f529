package io.noticedb.tc.read;

import io.noticedb.api.Entry;
import io.noticedb.api.Keys;
import io.noticedb.api.Scan;
import io.noticedb.tc.mvcc.Intent;
import java.time.Duration;
import java.util.Iterator;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Merges newer writes with older entries: a put replaces or adds one, and a delete hides one. */
public final class Overlay implements EntrySource {
  private final Iterator<? extends Intent> writes;
  private final EntrySource beneath;
  private final Scan scan;
  private @Nullable Intent nextWrite;
  private @Nullable Entry waiting;

  private Overlay(Iterator<? extends Intent> writes, EntrySource beneath, Scan scan) {
    this.writes = writes;
    this.beneath = beneath;
    this.scan = scan;
    this.nextWrite = writes.next();
  }

  /** Both the writes and the entries come in the scan's order. */
  public static EntrySource of(Iterator<? extends Intent> writes, EntrySource beneath, Scan scan) {
    return writes.hasNext() ? new Overlay(writes, beneath, scan) : beneath;
  }

  @Override
  public @Nullable CompletableFuture<?> prefetch(Duration timeout) {
    return beneath.prefetch(timeout);
  }

  @Override
  public @Nullable Entry poll() {
    while (true) {
      Entry older = waiting == null ? beneath.poll() : waiting;
      waiting = null;
      Intent write = nextWrite;
      if (write == null) {
        return older;
      }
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
      nextWrite = writes.hasNext() ? writes.next() : null;
      if (entry != null) {
        return entry;
      }
    }
  }

  private int compare(byte[] left, byte[] right) {
    return scan.isReverse() ? Keys.ORDER.compare(right, left) : Keys.ORDER.compare(left, right);
  }
}

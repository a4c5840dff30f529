package io.noticedb.tc.read;

import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.tc.base.Scans;
import io.noticedb.tc.mvcc.IntentTree;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The committed entries that a transaction has not deleted. It reports each long run of deleted
 * ones, so that later scans can jump over it. Otherwise taking a queue's head again and again would
 * cost more each time.
 */
public final class Undeleted implements EntrySource {
  private static final int LONG_RUN = 16;

  private final EntrySource committed;
  private final IntentTree.View writes;
  private final Scan scan;
  private final Consumer<KeyRange> onRun;
  private byte @Nullable [] lastKept;
  private int skipped;

  /** {@code onRun} gets ranges in which the transaction has deleted every committed entry. */
  public Undeleted(
      EntrySource committed, IntentTree.View writes, Scan scan, Consumer<KeyRange> onRun) {
    this.committed = committed;
    this.writes = writes;
    this.scan = scan;
    this.onRun = onRun;
  }

  @Override
  public @Nullable CompletableFuture<?> prefetch(Duration timeout) {
    return committed.prefetch(timeout);
  }

  @Override
  public @Nullable Entry poll() {
    Entry entry;
    byte[] lastSkipped = null;
    while ((entry = committed.poll()) != null && writes.deletes(entry.key())) {
      lastSkipped = entry.key();
      skipped++;
    }
    if (lastSkipped != null && skipped >= LONG_RUN) {
      onRun.accept(
          Scans.through(
              lastKept == null ? scan : scan.over(Scans.beyond(scan, lastKept)), lastSkipped));
    }
    skipped = 0;
    lastKept = entry == null ? lastKept : entry.key().clone();
    return entry;
  }
}

package io.noticedb.tc.read;

import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.tc.base.Scans;
import io.noticedb.tc.mvcc.ClearedRanges;
import io.noticedb.tc.mvcc.IntentTree;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The committed entries that a transaction has not deleted. It reports the gaps that are worth
 * jumping over, since taking a queue's head again and again would otherwise cost more each time.
 */
public final class Undeleted implements EntrySource {
  private static final int LONG_RUN = 16;

  private final EntrySource committed;
  private final IntentTree.View writes;
  private final Scan scan;
  private final ClearedRanges hidden;
  private final Consumer<KeyRange> onGap;
  private byte @Nullable [] lastKept;
  private int skipped;

  /**
   * Filters the entries of a scan.
   *
   * @param hidden what {@code committed} jumps over already
   * @param onGap gets ranges in which the transaction can see nothing that is committed
   */
  public Undeleted(
      EntrySource committed,
      IntentTree.View writes,
      Scan scan,
      ClearedRanges hidden,
      Consumer<KeyRange> onGap) {
    this.committed = committed;
    this.writes = writes;
    this.scan = scan;
    this.hidden = hidden;
    this.onGap = onGap;
  }

  @Override
  public @Nullable CompletableFuture<?> prefetch(Duration timeout) {
    return committed.prefetch(timeout);
  }

  @Override
  public @Nullable Entry poll() {
    Entry entry;
    while ((entry = committed.poll()) != null && writes.deletes(entry.key())) {
      skipped++;
    }
    if (skipped >= LONG_RUN || (lastKept == null && !hidden.isEmpty())) {
      Scan rest = lastKept == null ? scan : scan.over(Scans.beyond(scan, lastKept));
      KeyRange gap = entry == null ? rest.range() : Scans.before(rest, KeyRange.only(entry.key()));
      // A gap that takes the place of other ranges adds nothing to the transaction's memory.
      if (skipped >= LONG_RUN
          || hidden.firstIn(scan.over(gap), ClearedRanges.UNCOMMITTED - 1) != null) {
        onGap.accept(gap);
      }
    }
    skipped = 0;
    lastKept = entry == null ? lastKept : entry.key().clone();
    return entry;
  }
}

package io.noticedb.spi;

import io.noticedb.api.Entry;
import io.noticedb.api.Scan;
import java.time.Duration;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One attachment of a TC to a DC. Any thread may read; one at a time may apply.
 *
 * <p>A session ends when a newer one begins or the DC restarts. Its calls then throw {@link
 * io.noticedb.api.UnavailableException}, and the TC attaches again and resends what the DC lacks.
 *
 * <p>A read names the version that it needs, and fails in the same way if the DC has not applied
 * it. It may see any part of a batch that is being applied. It returns arrays that the DC does not
 * keep. Only a remote DC heeds the time-out.
 */
public interface DcSession {
  /** The identity of the DC's directory. */
  UUID dcId();

  /** Where the DC stood when the session began. */
  DcProgress start();

  /**
   * Applies the writes that the DC lacks, so a repeat does no harm. An empty batch only asks for
   * progress. The DC may keep the batch's arrays, and never changes them. The call is slow while
   * the DC's own housekeeping lags.
   */
  DcProgress apply(Batch batch);

  /** Makes all that was applied durable. The DC also does so unasked. */
  DcProgress checkpoint();

  /** Returns the key's record, whose key may be the given array, or null if there is none. */
  @Nullable Entry get(byte[] key, long neededVersion, Duration timeout);

  /** As {@link #get}, or null if that might wait. A remote DC always returns null. */
  default @Nullable CachedRead getCached(byte[] key, long neededVersion) {
    return null;
  }

  /**
   * As {@link #get} with no thread waiting, or null if this DC needs one. The future's callbacks
   * may run on a transport thread, and must not block.
   */
  default @Nullable CompletableFuture<@Nullable Entry> getLater(
      byte[] key, long neededVersion, Duration timeout) {
    return null;
  }

  /**
   * Returns the start of a scan. The batch ends at the scan's limit, with the entry that brings its
   * keys and values to {@code maxBytes}, or sooner, and so may be empty with more to come.
   *
   * @throws io.noticedb.api.DataLossException if the scan starts in a damaged page, with {@link
   *     DamagedKeys} as its cause. A batch that comes to such a page ends before it
   */
  ScanBatch scan(Scan scan, int maxBytes, long neededVersion, Duration timeout);

  /**
   * As {@link #scan} of {@link ScanBatch#SHORT_BYTES}, in the way of {@link #getLater}. After a
   * failure, only {@link #scan} tells the cause.
   */
  default @Nullable CompletableFuture<ScanBatch> scanLater(
      Scan scan, long neededVersion, Duration timeout) {
    return null;
  }

  /**
   * Returns about {@code maxEntries} records that expire by {@code nowMillis}, with empty values.
   * The search goes in rounds, and each call takes it further. A call that finds none has ended a
   * round, or has done all the work that one call may. A record is found again in each round until
   * it is deleted.
   */
  List<Entry> findExpired(long nowMillis, int maxEntries, Duration timeout);

  /** Reads of past versions, unless the DC reports {@link DcProgress#NO_HISTORY}. */
  DcHistory history();

  /** Null for a DC of the first release, which can neither give nor take a range. */
  default @Nullable DcRanges ranges() {
    return null;
  }
}

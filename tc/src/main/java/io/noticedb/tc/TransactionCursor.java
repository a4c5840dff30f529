package io.noticedb.tc;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.EntryBuffer;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Scan;
import io.noticedb.tc.base.Scans;
import io.noticedb.tc.commit.ReadSet;
import io.noticedb.tc.read.EntrySource;
import java.time.Duration;
import java.util.NoSuchElementException;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A scan as its caller sees it. It applies the limit, and knows how much it has revealed. */
public final class TransactionCursor implements Cursor {
  private final Scan scan;
  private final EntrySource source;
  private final Runnable checkOpen;
  private final Consumer<TransactionCursor> onClose;
  private final @Nullable ReadSet reads;
  private long entriesLeft;
  private @Nullable Entry next;
  private byte @Nullable [] lastKey;
  private boolean reachedEnd;
  private boolean closed;

  /**
   * Makes a cursor that has read nothing yet.
   *
   * @param reads null if {@link #covered} will not be asked for
   * @param checkOpen throws if the transaction has ended
   */
  TransactionCursor(
      Scan scan,
      EntrySource source,
      @Nullable ReadSet reads,
      Runnable checkOpen,
      Consumer<TransactionCursor> onClose) {
    this.scan = scan;
    this.source = source;
    this.reads = reads;
    this.checkOpen = checkOpen;
    this.onClose = onClose;
    this.entriesLeft = scan.maxEntries();
  }

  /** See {@link EntrySource#prefetch}. */
  public @Nullable CompletableFuture<?> prefetch(Duration timeout) {
    return source.prefetch(timeout);
  }

  @Override
  public boolean hasNext() {
    if (next == null && !closed) {
      advance();
    }
    return next != null;
  }

  @Override
  public Entry next() {
    if (!hasNext()) {
      throw new NoSuchElementException("the scan has ended");
    }
    Entry entry = requireNonNull(next);
    next = null;
    if (--entriesLeft == 0) {
      close();
    }
    return entry;
  }

  @Override
  public boolean next(EntryBuffer into) {
    requireNonNull(into, "into is null");
    if (next != null || closed || reads != null) {
      return Cursor.super.next(into);
    }
    reachedEnd = !source.poll(into);
    checkOpen.run();
    if (reachedEnd || --entriesLeft == 0) {
      close();
    }
    return !reachedEnd;
  }

  @Override
  public void close() {
    if (!closed) {
      closed = true;
      next = null;
      onClose.accept(this);
    }
  }

  KeyRange range() {
    return scan.range();
  }

  /** The keys whose presence or absence the caller has learnt, or null if there are none. */
  @Nullable KeyRange covered() {
    if (reachedEnd) {
      return scan.range();
    }
    return lastKey == null ? null : Scans.through(scan, lastKey);
  }

  private void advance() {
    checkOpen.run();
    Entry entry = source.poll();
    checkOpen.run();
    next = entry;
    if (entry == null) {
      reachedEnd = true;
      close();
    } else if (reads != null) {
      reads.addExpiryOf(entry);
      lastKey = entry.key().clone();
    }
  }
}

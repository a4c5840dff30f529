package io.noticedb.tc;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Limits;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import io.noticedb.api.dc.Write;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A transaction of a {@link TransactionComponent}. One thread may call at a time, except that any
 * may ask {@link #isOpen}.
 *
 * <p>It reads at a snapshot, buffers its writes, and records what it read for the commit to
 * validate. Until then it changes nothing that other transactions see.
 */
public final class LocalTransaction implements Transaction {
  /** With more open cursors than this, the oldest counts as having read its whole range. */
  private static final int MAX_TRACKED_CURSORS = 256;

  private final Parts parts;
  private final CommittedState state;
  private final CommitQueue commits;
  private final Snapshot snapshot;
  private final WriteSet writes = new WriteSet();
  private final List<TransactionCursor> openCursors = new ArrayList<>();

  /** Null if the transaction is read-only. */
  private final @Nullable ReadSet reads;

  private volatile boolean ended;

  LocalTransaction(Parts parts, CommittedState state, CommitQueue commits, boolean readOnly) {
    this.parts = parts;
    this.state = state;
    this.commits = commits;
    this.snapshot = parts.snapshots.pin();
    this.reads = readOnly ? null : new ReadSet(snapshot, parts.options.maxReadSetBytes());
  }

  /** False once the transaction has begun to commit, has rolled back, or has expired. */
  public boolean isOpen() {
    return !ended && snapshot.isPinned();
  }

  @Override
  public long readVersion() {
    return snapshot.version();
  }

  @Override
  public byte @Nullable [] get(byte[] key) {
    Entry entry = read(key, Deadline.onceWaiting(parts.options.timeout()));
    return entry == null ? null : entry.value();
  }

  @Override
  public @Nullable Entry getEntry(byte[] key) {
    return read(key.clone(), Deadline.onceWaiting(parts.options.timeout()));
  }

  /** As {@link #getEntry(byte[])}, waiting for the DC no longer than {@code timeout}. */
  public @Nullable Entry getEntry(byte[] key, Duration timeout) {
    return read(key.clone(), Deadline.after(timeout));
  }

  @Override
  public Cursor scan(Scan scan) {
    return scan(scan, parts.options.timeout());
  }

  /** As {@link #scan(Scan)}, with each fetch waiting for the DC no longer than {@code timeout}. */
  public Cursor scan(Scan scan, Duration timeout) {
    return scan(scan, () -> timeout);
  }

  /** As {@link #scan(Scan)}, asking before each fetch how long it may wait for the DC. */
  public Cursor scan(Scan scan, Supplier<Duration> timeout) {
    TransactionCursor cursor = openCursor(scan, timeout, this::recordCovered);
    if (reads != null) {
      reserve(0);
      if (openCursors.size() == MAX_TRACKED_CURSORS) {
        reads.add(openCursors.remove(0).range());
      }
      openCursors.add(cursor);
    }
    return cursor;
  }

  @Override
  public void put(byte[] key, byte[] value) {
    checkWritable();
    buffer(List.of(new Version(key.clone(), value.clone())));
  }

  @Override
  public void delete(byte[] key) {
    checkWritable();
    buffer(List.of(new Version(key.clone(), null)));
  }

  /**
   * Buffers the writes in order: all of them or, if one passes a limit, none. The transaction keeps
   * their arrays and ignores their versions.
   */
  public void write(List<Write> batch) {
    checkOpen();
    if (!batch.isEmpty()) {
      checkWritable();
      buffer(WriteSet.of(batch).toList());
    }
  }

  @Override
  public long commit() {
    if (writes.isEmpty()) {
      checkOpen();
      rollback();
      return readVersion();
    }
    long reservedBytes = snapshot.takeReserved(); // The writes may outlast the snapshot.
    try {
      return commits.commit(toRequest(Deadline.onceWaiting(parts.options.timeout())));
    } finally {
      parts.snapshots.uncommitted.giveBack(reservedBytes);
    }
  }

  /**
   * Commits without waiting. The thread that wrote the log completes the future, so its callbacks
   * must be brief and must not wait for the store. Every failure arrives through the future.
   *
   * @param timeout how long the commit may be held back for lack of memory
   */
  @SuppressWarnings("FutureReturnValueIgnored") // The caller gets the outcome unwrapped.
  public CompletableFuture<Long> commitAsync(Duration timeout) {
    if (!writes.isEmpty()) {
      long reservedBytes = snapshot.takeReserved();
      CompletableFuture<Long> outcome = new CompletableFuture<>();
      commits
          .commitAsync(() -> toRequest(Deadline.after(timeout)))
          .whenComplete(
              (version, failure) -> {
                parts.snapshots.uncommitted.giveBack(reservedBytes);
                if (failure == null) {
                  outcome.complete(version);
                } else {
                  outcome.completeExceptionally(failure);
                }
              });
      return outcome;
    }
    try {
      return CompletableFuture.completedFuture(commit());
    } catch (NoticeDbException e) {
      return CompletableFuture.failedFuture(e);
    }
  }

  @Override
  public void rollback() {
    if (!ended) {
      ended = true;
      parts.snapshots.release(snapshot);
    }
  }

  /** A cursor whose end is the end of this transaction. */
  public Cursor scanOnce(Scan scan, Supplier<Duration> timeout) {
    return openCursor(scan, timeout, cursor -> rollback());
  }

  private @Nullable Entry read(byte[] keyBytes, Deadline deadline) {
    checkOpen();
    Limits.checkKey(keyBytes);
    Version own = writes.find(keyBytes);
    if (own != null) {
      return own.toEntry(keyBytes);
    }
    Entry entry = state.get(new Key(keyBytes), snapshot.version(), deadline);
    snapshot.checkPinned();
    if (reads != null) {
      reserve(0);
      reads.add(new Key(keyBytes.clone()));
    }
    return entry;
  }

  private TransactionCursor openCursor(
      Scan scan, Supplier<Duration> timeout, Consumer<TransactionCursor> onClose) {
    checkOpen();
    EntrySource committed = new SnapshotScan(state, scan, snapshot, timeout);
    EntrySource source =
        writes.isEmpty() ? committed : Overlay.of(writes.reachedBy(scan), committed, scan);
    return new TransactionCursor(scan, source, reads != null, this::checkOpen, onClose);
  }

  private void recordCovered(TransactionCursor cursor) {
    if (reads != null && openCursors.remove(cursor)) {
      KeyRange covered = cursor.covered();
      if (covered != null) {
        reads.add(covered);
      }
    }
  }

  private void buffer(List<Version> distinct) {
    long dataBytes = writes.dataBytesWith(distinct);
    Limits.checkTransaction(dataBytes, parts.options.maxTransactionBytes());
    reserve(Version.heapBytes(distinct.size(), 2 * (dataBytes - writes.dataBytes())));
    distinct.forEach(writes::add);
  }

  /** Keys and values count twice, since the commit copies them for the log. */
  private void reserve(long moreBytes) {
    long bytes = writes.heapBytes() + writes.dataBytes() + requireNonNull(reads).bytes();
    parts.snapshots.uncommitted.reserve(snapshot, bytes + moreBytes);
  }

  /** Ends the transaction. The request takes over the snapshot, unless it has no use for one. */
  private CommitRequest toRequest(Deadline deadline) {
    checkOpen();
    ended = true;
    while (!openCursors.isEmpty()) {
      recordCovered(openCursors.get(0));
    }
    if (requireNonNull(reads).bytes() == 0) {
      parts.snapshots.release(snapshot);
      return new CommitRequest(writes.toList(), writes.dataBytes(), null, null, deadline);
    }
    reads.findChangeInRanges(); // The ordered step resumes where this stops.
    return new CommitRequest(writes.toList(), writes.dataBytes(), snapshot, reads, deadline);
  }

  private void checkWritable() {
    checkOpen();
    if (reads == null) {
      throw Reason.READ_ONLY.exception("the transaction is read-only; write in one that is not");
    }
  }

  private void checkOpen() {
    parts.health.checkReadable();
    if (ended) {
      throw Snapshots.ended();
    }
    snapshot.checkPinned();
  }
}

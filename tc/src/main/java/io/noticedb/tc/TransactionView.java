package io.noticedb.tc;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.Condition;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Limits;
import io.noticedb.api.Mutation;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.spi.CachedRead;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.commit.CommitRequest;
import io.noticedb.tc.commit.ReadSet;
import io.noticedb.tc.commit.WriteSet;
import io.noticedb.tc.mvcc.Intent;
import io.noticedb.tc.mvcc.Snapshot;
import io.noticedb.tc.mvcc.Snapshots;
import io.noticedb.tc.read.CommittedState;
import io.noticedb.tc.read.EntrySource;
import io.noticedb.tc.read.Overlay;
import io.noticedb.tc.read.SnapshotScan;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The store as one transaction sees it: its own writes on top of its snapshot. It records what is
 * read, and keeps both sets within their bounds. One thread may call at a time.
 */
final class TransactionView {
  /** With more open cursors than this, the oldest counts as having read its whole range. */
  private static final int MAX_TRACKED_CURSORS = 256;

  private static final int MAX_GET_ALL_BYTES = 64 << 20;

  final WriteSet writes;

  private final TcOptions options;
  private final Snapshots snapshots;
  private final CommittedState state;
  private final Snapshot snapshot;
  private final List<TransactionCursor> openCursors = new ArrayList<>();

  /** Null if the transaction is read-only. */
  private final @Nullable ReadSet reads;

  TransactionView(
      TcOptions options,
      Snapshots snapshots,
      CommittedState state,
      Snapshot snapshot,
      boolean readOnly) {
    this.options = options;
    this.snapshots = snapshots;
    this.state = state;
    this.snapshot = snapshot;
    this.writes = new WriteSet(snapshot.base.cleared);
    this.reads = readOnly ? null : new ReadSet(snapshot, options.maxReadSetBytes());
  }

  /** The entry has the given array as its key. */
  @Nullable Entry get(byte[] key, Deadline deadline) {
    Limits.checkKey(key);
    Intent own = writes.find(key);
    Entry committed = own == null || own.needsOperand() ? getCommitted(key, deadline) : null;
    return own == null ? committed : own.toEntry(key, committed, false);
  }

  /** As {@link #get}, or null if that might wait. */
  @Nullable CachedRead getCached(byte[] key) {
    Limits.checkKey(key);
    Intent own = writes.find(key);
    if (own != null) {
      return own.needsOperand() ? null : new CachedRead(own.toEntry(key, null, false));
    }
    CachedRead found = state.getCached(key, snapshot);
    if (found != null) {
      recordRead(key, found.entry());
    }
    return found;
  }

  List<@Nullable Entry> getAll(List<byte[]> keys, Deadline deadline) {
    keys.forEach(Limits::checkKey);
    List<@Nullable Entry> entries = new ArrayList<>(keys.size());
    long valueBytes = 0;
    for (byte[] key : keys) {
      Entry entry = get(key.clone(), deadline);
      entries.add(entry);
      valueBytes += entry == null ? 0 : entry.value().length;
      if (valueBytes > MAX_GET_ALL_BYTES) {
        throw Reason.TRANSACTION_TOO_LARGE.exception(
            "the values of these keys pass the limit of %s bytes for one call; get fewer at a time"
                .formatted(MAX_GET_ALL_BYTES));
      }
    }
    return entries;
  }

  /** Opens a cursor that counts as a read of what it covers. */
  Cursor scan(Scan scan, Supplier<Duration> timeout, Runnable checkOpen) {
    TransactionCursor cursor =
        new TransactionCursor(scan, entries(scan, timeout), reads, checkOpen, this::recordCovered);
    if (reads != null) {
      reserve();
      if (openCursors.size() == MAX_TRACKED_CURSORS) {
        reads.add(openCursors.remove(0).range());
      }
      openCursors.add(cursor);
    }
    return cursor;
  }

  /** A scan's entries, of which no record is kept. */
  EntrySource entries(Scan scan, Supplier<Duration> timeout) {
    EntrySource committed = new SnapshotScan(state, scan, snapshot, writes.cleared(), timeout);
    return writes.isEmpty() ? committed : Overlay.of(writes.reachedBy(scan), committed, scan);
  }

  /** Adds all of it or, by throwing, none. */
  void buffer(List<Mutation> mutations, List<Condition> conditions) {
    if (reads == null) {
      throw Reason.READ_ONLY.exception("the transaction is read-only; write in one that is not");
    }
    writes.addOrUndo(mutations, conditions, this::checkSize);
  }

  boolean hasReadRanges() {
    return reads != null && (reads.hasRanges() || !openCursors.isEmpty());
  }

  /** The request takes over the snapshot, unless it has no use for one. */
  CommitRequest toRequest(CommitNames names, Deadline deadline) {
    while (!openCursors.isEmpty()) {
      recordCovered(openCursors.get(0));
    }
    CommitRequest request = writes.toRequest(names, deadline);
    if (requireNonNull(reads).bytes() == 0 || writes.isEmpty()) {
      snapshots.release(snapshot);
    } else {
      reads.findChangeInRanges(); // The critical section resumes where this stops.
      request.snapshot = snapshot;
      request.reads = reads;
    }
    return request;
  }

  private @Nullable Entry getCommitted(byte[] key, Deadline deadline) {
    Entry entry = state.get(key, snapshot, deadline);
    recordRead(key, entry);
    return entry;
  }

  private void recordRead(byte[] key, @Nullable Entry entry) {
    if (reads != null) {
      reserve();
      reads.add(key.clone());
      if (entry != null) {
        reads.addExpiryOf(entry);
      }
    }
  }

  private void recordCovered(TransactionCursor cursor) {
    if (reads != null && openCursors.remove(cursor)) {
      KeyRange covered = cursor.covered();
      if (covered != null) {
        reads.add(covered);
      }
    }
  }

  private void checkSize() {
    Limits.checkTransaction(writes.dataBytes(), options.maxTransactionBytes());
    reserve();
  }

  /** Data counts twice: the commit copies small values for the log, and large ones have slack. */
  private void reserve() {
    long bytes = writes.heapBytes() + writes.dataBytes() + requireNonNull(reads).bytes();
    snapshots.uncommitted.reserve(snapshot, bytes);
  }
}

package io.noticedb.tc;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.Condition;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Limits;
import io.noticedb.api.Mutation;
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

  private static final int MAX_GET_ALL_BYTES = 64 << 20;

  private final Parts parts;
  private final CommittedState state;
  private final Committer committer;
  private final Snapshot snapshot;
  private final WriteSet writes;
  private final List<TransactionCursor> openCursors = new ArrayList<>();

  /** Null if the transaction is read-only. */
  private final @Nullable ReadSet reads;

  private volatile boolean ended;

  LocalTransaction(Parts parts, CommittedState state, Committer committer, boolean readOnly) {
    this.parts = parts;
    this.state = state;
    this.committer = committer;
    this.snapshot = parts.snapshots.pin();
    this.writes = new WriteSet(snapshot.base.cleared);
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
  public List<@Nullable Entry> getAll(List<byte[]> keys) {
    return getAll(keys, parts.options.timeout());
  }

  /** As {@link #getAll(List)}, waiting for the DC no longer than {@code timeout} in all. */
  public List<@Nullable Entry> getAll(List<byte[]> keys, Duration timeout) {
    checkOpen();
    keys.forEach(Limits::checkKey);
    Deadline deadline = Deadline.onceWaiting(timeout);
    List<@Nullable Entry> entries = new ArrayList<>(keys.size());
    long valueBytes = 0;
    for (byte[] key : keys) {
      Entry entry = read(key.clone(), deadline);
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
      reserve();
      if (openCursors.size() == MAX_TRACKED_CURSORS) {
        reads.add(openCursors.remove(0).range());
      }
      openCursors.add(cursor);
    }
    return cursor;
  }

  @Override
  public void put(byte[] key, byte[] value) {
    buffer(List.of(new Mutation.Put(key.clone(), value.clone())), List.of());
  }

  @Override
  public void delete(byte[] key) {
    buffer(List.of(new Mutation.Delete(key.clone())), List.of());
  }

  @Override
  public void write(Mutation mutation) {
    buffer(List.of(Requests.copyOf(mutation)), List.of());
  }

  @Override
  public void require(Condition condition) {
    buffer(List.of(), List.of(Requests.copyOf(condition)));
  }

  /**
   * Buffers the mutations in order, and the conditions: all of them or, if one passes a limit,
   * none. The transaction keeps their arrays.
   */
  public void buffer(List<Mutation> mutations, List<Condition> conditions) {
    checkOpen();
    if (mutations.isEmpty() && conditions.isEmpty()) {
      return;
    }
    if (reads == null) {
      throw Reason.READ_ONLY.exception("the transaction is read-only; write in one that is not");
    }
    writes.addOrUndo(mutations, conditions, this::checkSize);
  }

  /** As {@link #buffer}, for puts and deletes. */
  public void write(List<Write> batch) {
    buffer(Requests.mutationsOf(batch), List.of());
  }

  @Override
  public long commit() {
    return commit(CommitNames.NONE);
  }

  @Override
  public long commit(byte[] commitId) {
    return commit(CommitNames.of(commitId));
  }

  /** As {@link #commitAsync(CommitNames, Duration)}, with no names. */
  public CompletableFuture<Long> commitAsync(Duration timeout) {
    return commitAsync(CommitNames.NONE, timeout);
  }

  /**
   * Commits, and waits only to fetch the operands of adds and conditions. The thread that wrote the
   * log completes the future, so its callbacks must be brief and must not wait for the store. Every
   * failure arrives through the future.
   *
   * @param timeout how long the commit may wait for operands, and be held back for lack of memory
   */
  @SuppressWarnings("FutureReturnValueIgnored") // The caller gets the outcome unwrapped.
  public CompletableFuture<Long> commitAsync(CommitNames names, Duration timeout) {
    if (writes.isEmpty()) {
      try {
        return CompletableFuture.completedFuture(commit(names));
      } catch (NoticeDbException e) {
        return CompletableFuture.failedFuture(e);
      }
    }
    long reservedBytes = snapshot.takeReserved();
    CompletableFuture<Long> decided =
        committer.commitAsync(names, () -> toRequest(names, Deadline.after(timeout)));
    rollback(); // Ends a repeat, which made no request.
    CompletableFuture<Long> outcome = new CompletableFuture<>();
    decided.whenComplete(
        (version, failure) -> {
          parts.snapshots.uncommitted.giveBack(reservedBytes);
          if (failure == null) {
            outcome.complete(versionToReport(version, names));
          } else {
            outcome.completeExceptionally(failure);
          }
        });
    return outcome;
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
    Intent own = writes.find(keyBytes);
    Entry committed = own == null || own.needsOperand() ? readCommitted(keyBytes, deadline) : null;
    return own == null ? committed : own.toEntry(keyBytes, committed, false);
  }

  private @Nullable Entry readCommitted(byte[] keyBytes, Deadline deadline) {
    Entry entry = state.get(new Key(keyBytes), snapshot, deadline);
    if (reads != null) {
      reserve();
      reads.add(new Key(keyBytes.clone()));
      if (entry != null) {
        reads.addExpiryOf(entry);
      }
    }
    return entry;
  }

  private TransactionCursor openCursor(
      Scan scan, Supplier<Duration> timeout, Consumer<TransactionCursor> onClose) {
    checkOpen();
    EntrySource committed = new SnapshotScan(state, scan, snapshot, writes.cleared(), timeout);
    EntrySource source =
        writes.isEmpty() ? committed : Overlay.of(writes.reachedBy(scan), committed, scan);
    return new TransactionCursor(scan, source, reads, this::checkOpen, onClose);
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
    Limits.checkTransaction(writes.dataBytes(), parts.options.maxTransactionBytes());
    reserve();
  }

  /** Keys and values count twice, since the commit copies them for the log. */
  private void reserve() {
    long bytes = writes.heapBytes() + writes.dataBytes() + requireNonNull(reads).bytes();
    parts.snapshots.uncommitted.reserve(snapshot, bytes);
  }

  private long commit(CommitNames names) {
    long first = committer.firstVersionOf(names);
    if (first != 0) {
      rollback();
      return first;
    }
    if (writes.isEmpty()) {
      checkOpen();
      rollback();
      return readVersion();
    }
    long reservedBytes = snapshot.takeReserved(); // The writes may outlast the snapshot.
    try {
      Deadline deadline = Deadline.onceWaiting(parts.options.timeout());
      return versionToReport(committer.commit(toRequest(names, deadline)), names);
    } finally {
      parts.snapshots.uncommitted.giveBack(reservedBytes);
    }
  }

  /** A transaction with nothing but conditions reports its read version, unless it is a repeat. */
  private long versionToReport(long decided, CommitNames names) {
    return writes.hasMutations() || parts.log.ids().versionOf(names.ids()) != 0
        ? decided
        : readVersion();
  }

  /** Ends the transaction. The request takes over the snapshot, unless it has no use for one. */
  private CommitRequest toRequest(CommitNames names, Deadline deadline) {
    checkOpen();
    ended = true;
    while (!openCursors.isEmpty()) {
      recordCovered(openCursors.get(0));
    }
    CommitRequest request = writes.toRequest(names, deadline);
    if (requireNonNull(reads).bytes() == 0 || !writes.hasMutations()) {
      parts.snapshots.release(snapshot);
    } else {
      reads.findChangeInRanges(); // The ordered step resumes where this stops.
      request.snapshot = snapshot;
      request.reads = reads;
    }
    return request;
  }

  private void checkOpen() {
    parts.health.checkReadable();
    if (ended) {
      throw Snapshots.ended();
    }
    snapshot.checkPinned();
  }
}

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
import io.noticedb.spi.CachedRead;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.Futures;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.LeaderState;
import io.noticedb.tc.base.LeaderTerm;
import io.noticedb.tc.base.StoreClock;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.commit.CommitRequest;
import io.noticedb.tc.commit.Committer;
import io.noticedb.tc.commit.ReadSet;
import io.noticedb.tc.commit.Requests;
import io.noticedb.tc.commit.Turns;
import io.noticedb.tc.commit.WriteSet;
import io.noticedb.tc.mvcc.Intent;
import io.noticedb.tc.mvcc.Snapshot;
import io.noticedb.tc.mvcc.Snapshots;
import io.noticedb.tc.read.CommittedState;
import io.noticedb.tc.read.EntrySource;
import io.noticedb.tc.read.SnapshotScan;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A transaction of a {@link TransactionComponent}. One thread may call at a time, except that any
 * may call {@link #isOpen} and {@link #keepAlive}.
 *
 * <p>It reads at a snapshot, buffers its writes, and records what it read for the commit to
 * validate. Until then it changes nothing that other transactions see. Its own reads see its writes
 * on top of the snapshot.
 */
public final class LocalTransaction implements Transaction {
  /** With more open cursors than this, the oldest counts as having read its whole range. */
  private static final int MAX_TRACKED_CURSORS = 256;

  private final TcOptions options;
  private final Health health;
  private final LeaderState leadership;
  private final Snapshots snapshots;
  private final CommittedState state;
  private final Committer committer;
  private final @Nullable LeaderTerm term;
  private final Snapshot snapshot;
  private final WriteSet writes;
  private final List<TransactionCursor> openCursors = new ArrayList<>();

  /** Null if the transaction is read-only. */
  private final @Nullable ReadSet reads;

  private volatile boolean ended;
  private Turns.@Nullable Held turn;
  private long queueAs;

  LocalTransaction(
      TcOptions options,
      Health health,
      LeaderState leadership,
      Snapshots snapshots,
      CommittedState state,
      Committer committer,
      @Nullable LeaderTerm term,
      Snapshot snapshot,
      boolean readOnly) {
    this.options = options;
    this.health = health;
    this.leadership = leadership;
    this.snapshots = snapshots;
    this.state = state;
    this.committer = committer;
    this.term = term;
    this.snapshot = snapshot;
    if (term == null && snapshot.shareTime == null) {
      snapshot.timeMillis = StoreClock.NO_TIME; // Records expire only by a leader's time.
    }
    this.writes = new WriteSet(snapshot.base.cleared);
    this.reads = readOnly ? null : new ReadSet(snapshot, options.maxReadSetBytes());
  }

  /**
   * Call before anything else. See {@link CommitRequest#turn} and {@link CommitRequest#queueAs}.
   */
  void takeTurns(Turns.@Nullable Held held, long runId) {
    turn = held;
    queueAs = runId;
  }

  /** False once the transaction has begun to commit, has rolled back, or has expired. */
  public boolean isOpen() {
    return !ended && snapshot.isPinned();
  }

  public boolean isReadOnly() {
    return reads == null;
  }

  /** Counts as a use, so that the transaction is not idle. */
  public void keepAlive() {
    snapshot.used = true;
  }

  /** Whether it has read ranges, which take as long to validate as others have written since. */
  public boolean hasMuchToValidate() {
    return reads != null && (reads.hasRanges() || !openCursors.isEmpty());
  }

  @Override
  public long readVersion() {
    return snapshot.version();
  }

  @Override
  public byte @Nullable [] get(byte[] key) {
    requireNonNull(key, "key is null");
    Entry entry = read(key, Deadline.onceWaiting(options.timeout()));
    return entry == null ? null : entry.value();
  }

  @Override
  public @Nullable Entry getEntry(byte[] key) {
    requireNonNull(key, "key is null");
    return read(key.clone(), Deadline.onceWaiting(options.timeout()));
  }

  /** As {@link #getEntry(byte[])}, waiting for the DC no longer than {@code timeout}. */
  public @Nullable Entry getEntry(byte[] key, Duration timeout) {
    return read(key.clone(), Deadline.after(timeout));
  }

  /**
   * As {@link #getEntry(byte[])}, for a thread that must not wait: null if the answer is not in
   * memory. The entry has the given array as its key.
   */
  public @Nullable CachedRead getCached(byte[] key) {
    checkOpen();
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

  @Override
  public List<@Nullable Entry> getAll(List<byte[]> keys) {
    requireNonNull(keys, "keys is null");
    keys.forEach(each -> requireNonNull(each, "keys has a null element"));
    return getAll(keys, options.timeout());
  }

  /** As {@link #getAll(List)}, waiting for the DC no longer than {@code timeout} in all. */
  public List<@Nullable Entry> getAll(List<byte[]> keys, Duration timeout) {
    checkOpen();
    Deadline deadline = Deadline.onceWaiting(timeout);
    keys.forEach(Limits::checkKey);
    List<@Nullable Entry> entries = new ArrayList<>(keys.size());
    long valueBytes = 0;
    for (byte[] key : keys) {
      Entry entry = read(key.clone(), deadline);
      entries.add(entry);
      valueBytes += entry == null ? 0 : entry.value().length;
      if (valueBytes > Limits.MAX_GET_ALL_BYTES) {
        throw Reason.TRANSACTION_TOO_LARGE.exception(
            "the values of these keys pass the limit of %s bytes for one call; get fewer at a time"
                .formatted(Limits.MAX_GET_ALL_BYTES));
      }
    }
    return entries;
  }

  @Override
  public Cursor scan(Scan scan) {
    requireNonNull(scan, "scan is null");
    return scan(scan, options::timeout);
  }

  /** As {@link #scan(Scan)}, asking before each fetch how long it may wait for the DC. */
  public TransactionCursor scan(Scan scan, Supplier<Duration> timeout) {
    checkOpen();
    TransactionCursor cursor =
        new TransactionCursor(
            scan, entries(scan, timeout), reads, this::checkOpen, this::recordCovered);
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
    requireNonNull(key, "key is null");
    requireNonNull(value, "value is null");
    buffer(List.of(new Mutation.Put(key.clone(), value.clone())), List.of());
  }

  @Override
  public void delete(byte[] key) {
    requireNonNull(key, "key is null");
    buffer(List.of(new Mutation.Delete(key.clone())), List.of());
  }

  @Override
  public void write(Mutation mutation) {
    requireNonNull(mutation, "mutation is null");
    buffer(List.of(Requests.copyOf(mutation)), List.of());
  }

  @Override
  public void require(Condition condition) {
    requireNonNull(condition, "condition is null");
    buffer(List.of(), List.of(Requests.copyOf(condition)));
  }

  /**
   * Buffers the mutations in order, and the conditions: all of them or, if one passes a limit,
   * none. The transaction keeps their arrays.
   */
  public void buffer(List<Mutation> mutations, List<Condition> conditions) {
    checkOpen();
    if (!mutations.isEmpty() || !conditions.isEmpty()) {
      if (reads == null) {
        throw Reason.READ_ONLY.exception("the transaction is read-only; write in one that is not");
      }
      writes.addOrUndo(mutations, conditions, this::checkSize);
    }
  }

  @Override
  public long commit() {
    return commit(CommitNames.NONE);
  }

  @Override
  public long commit(byte[] commitId) {
    requireNonNull(commitId, "commitId is null");
    return commit(CommitNames.of(commitId));
  }

  /**
   * Commits, and waits only to fetch the operands of adds and conditions. The thread that wrote the
   * log completes the future, so its callbacks must be brief and must not wait for the store. Every
   * failure arrives through the future.
   *
   * @param timeout how long the commit may wait for operands, and be held back for lack of memory
   */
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
    Futures.whenDecided(
        decided,
        (version, failure) -> {
          snapshots.uncommitted.giveBack(reservedBytes);
          Futures.settle(
              outcome, failure == null ? versionToReport(version, names) : null, failure);
        });
    return outcome;
  }

  @Override
  public void rollback() {
    if (!ended) {
      ended = true;
      snapshots.release(snapshot);
      if (turn != null) {
        turn.giveUp();
      }
    }
  }

  /** A cursor whose end is the end of this transaction. */
  public Cursor scanOnce(Scan scan, Supplier<Duration> timeout) {
    checkOpen();
    return new TransactionCursor(
        scan, entries(scan, timeout), null, this::checkOpen, cursor -> rollback());
  }

  /** The entry has the given array as its key. */
  private @Nullable Entry read(byte[] key, Deadline deadline) {
    checkOpen();
    Limits.checkKey(key);
    Intent own = writes.find(key);
    Entry committed = null;
    if (own == null || own.needsOperand()) {
      committed = state.get(key, snapshot, deadline);
      recordRead(key, committed);
    }
    return own == null ? committed : own.toEntry(key, committed, false);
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
      Deadline deadline = Deadline.onceWaiting(options.timeout());
      return versionToReport(committer.commit(toRequest(names, deadline)), names);
    } finally {
      snapshots.uncommitted.giveBack(reservedBytes);
    }
  }

  /** A transaction with nothing but conditions reports its read version, unless it is a repeat. */
  private long versionToReport(long decided, CommitNames names) {
    return writes.hasMutations() || committer.isKnown(names) ? decided : readVersion();
  }

  /** Ends the transaction. The request takes over the snapshot, unless it has no use for one. */
  private CommitRequest toRequest(CommitNames names, Deadline deadline) {
    checkOpen();
    ended = true;
    while (!openCursors.isEmpty()) {
      recordCovered(openCursors.get(0));
    }
    CommitRequest request = writes.toRequest(names, deadline);
    request.term = term;
    request.turn = turn;
    request.queueAs = queueAs;
    if (requireNonNull(reads).bytes() == 0 || writes.isEmpty()) {
      snapshots.release(snapshot);
    } else {
      reads.findChangeInRanges(); // The critical section resumes where this stops.
      request.snapshot = snapshot;
      request.reads = reads;
    }
    return request;
  }

  /** A scan's entries, of which no record is kept. */
  private EntrySource entries(Scan scan, Supplier<Duration> timeout) {
    return writes.over(new SnapshotScan(state, scan, snapshot, writes.hidden(), timeout), scan);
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

  private void checkOpen() {
    health.checkReadable();
    if (ended) {
      throw Snapshots.ended();
    }
    snapshot.checkPinned();
    if (leadership.hasEnded(term)) {
      throw LeaderState.leaderChanged();
    }
  }
}

package io.noticedb.tc;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.Condition;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.Mutation;
import io.noticedb.api.NoticeDbException;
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
import io.noticedb.tc.commit.Requests;
import io.noticedb.tc.mvcc.Snapshot;
import io.noticedb.tc.mvcc.Snapshots;
import io.noticedb.tc.read.CommittedState;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A transaction of a {@link TransactionComponent}. One thread may call at a time, except that any
 * may call {@link #isOpen} and {@link #keepAlive}.
 *
 * <p>It reads at a snapshot, buffers its writes, and records what it read for the commit to
 * validate. Until then it changes nothing that other transactions see.
 */
public final class LocalTransaction implements Transaction {
  private final TcOptions options;
  private final Health health;
  private final LeaderState leadership;
  private final Snapshots snapshots;
  private final Committer committer;
  private final @Nullable LeaderTerm term;
  private final Snapshot snapshot;
  private final TransactionView view;
  private volatile boolean ended;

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
    this.committer = committer;
    this.term = term;
    this.snapshot = snapshot;
    if (term == null) {
      snapshot.timeMillis = StoreClock.NO_TIME; // Only a leader may treat a record as expired.
    }
    this.view = new TransactionView(options, snapshots, state, snapshot, readOnly);
  }

  /** False once the transaction has begun to commit, has rolled back, or has expired. */
  public boolean isOpen() {
    return !ended && snapshot.isPinned();
  }

  /** Counts as a use, so that the transaction is not idle. */
  public void keepAlive() {
    snapshot.used = true;
  }

  /** Whether it has read ranges, which take as long to validate as others have written since. */
  public boolean hasMuchToValidate() {
    return view.hasReadRanges();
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
    return view.getCached(key);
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
    return view.getAll(keys, Deadline.onceWaiting(timeout));
  }

  @Override
  public Cursor scan(Scan scan) {
    requireNonNull(scan, "scan is null");
    return scan(scan, options::timeout);
  }

  /** As {@link #scan(Scan)}, asking before each fetch how long it may wait for the DC. */
  public Cursor scan(Scan scan, Supplier<Duration> timeout) {
    checkOpen();
    return view.scan(scan, timeout, this::checkOpen);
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
      view.buffer(mutations, conditions);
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
    if (view.writes.isEmpty()) {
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
    }
  }

  /** A cursor whose end is the end of this transaction. */
  public Cursor scanOnce(Scan scan, Supplier<Duration> timeout) {
    checkOpen();
    return new TransactionCursor(
        scan, view.entries(scan, timeout), null, this::checkOpen, cursor -> rollback());
  }

  private @Nullable Entry read(byte[] key, Deadline deadline) {
    checkOpen();
    return view.get(key, deadline);
  }

  private long commit(CommitNames names) {
    long first = committer.firstVersionOf(names);
    if (first != 0) {
      rollback();
      return first;
    }
    if (view.writes.isEmpty()) {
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
    return view.writes.hasMutations() || committer.isKnown(names) ? decided : readVersion();
  }

  /** Ends the transaction. */
  private CommitRequest toRequest(CommitNames names, Deadline deadline) {
    checkOpen();
    ended = true;
    CommitRequest request = view.toRequest(names, deadline);
    request.term = term;
    return request;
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

package io.noticedb.tc;

import io.noticedb.api.Condition;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Mutation;
import io.noticedb.api.Revision;
import io.noticedb.spi.CachedRead;
import io.noticedb.tc.base.CommitId;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.LeaderState;
import io.noticedb.tc.base.LeaderTerm;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.commit.Committer;
import io.noticedb.tc.commit.Turns;
import io.noticedb.tc.log.CommitIds;
import io.noticedb.tc.mvcc.Snapshot;
import io.noticedb.tc.mvcc.Snapshots;
import io.noticedb.tc.read.CommittedState;
import io.noticedb.tc.read.PastState;
import io.noticedb.tc.route.DcLinks;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * What a server needs of a TC beyond a {@link io.noticedb.api.Store}: calls that take their own
 * time-outs, and calls that never wait. Any thread may call. These methods may change in any
 * release.
 *
 * @param restoredVersion where the store began if it was restored from a backup, or else 0
 */
public record ServerAccess(
    TcOptions options,
    Health health,
    LeaderState leadership,
    Snapshots snapshots,
    DcLinks links,
    CommittedState state,
    PastState past,
    Committer committer,
    Turns turns,
    Watches watches,
    long restoredVersion) {

  /** Whether some DC can be read, as far as is known. */
  public boolean isAttached() {
    return links.isAnyAttached();
  }

  /** Whether a group commit is under way just now. */
  public boolean isCommitting() {
    return committer.isCommitting();
  }

  /** Starts a transaction, waiting for the first handshake no longer than {@code timeout}. */
  public LocalTransaction begin(boolean readOnly, Duration timeout) {
    awaitHandshake(timeout);
    return newTransaction(leadership.require(), snapshots.pin(readOnly), readOnly);
  }

  /** Starts an attempt of a run that takes turns, as {@link io.noticedb.api.Turn} describes. */
  public LocalTransaction beginInTurn(long runId, boolean wantsNext, Duration timeout) {
    Turns.Held turn = turns.heldBy(runId);
    LocalTransaction transaction = begin(false, timeout);
    transaction.takeTurns(turn, wantsNext ? runId : 0);
    return transaction;
  }

  /** As {@link io.noticedb.api.Store#beginAt(long)}, waiting for a DC up to {@code timeout}. */
  public LocalTransaction beginAt(long version, Duration timeout) {
    awaitHandshake(timeout);
    return newTransaction(leadership.require(), past.pinAt(version, Deadline.after(timeout)), true);
  }

  /** As {@link #beginAt}, at a time in milliseconds since 1970. */
  public LocalTransaction beginAtTime(long millis, Duration timeout) {
    awaitHandshake(timeout);
    return newTransaction(
        leadership.require(), past.pinAtTime(millis, Deadline.after(timeout)), true);
  }

  /** As {@link io.noticedb.api.Store#revisionBefore}, waiting for a DC up to {@code timeout}. */
  public @Nullable Revision revisionBefore(byte[] key, long version, Duration timeout) {
    awaitHandshake(timeout);
    leadership.require();
    return past.revisionBefore(key.clone(), version, Deadline.after(timeout));
  }

  /** Reads a key's latest record, waiting for the DC no longer than {@code timeout}. */
  public @Nullable Entry getEntry(byte[] key, Duration timeout) {
    return state.getLatest(key.clone(), Deadline.after(timeout));
  }

  /**
   * As {@link #getEntry}, for a thread that must not wait: null if the answer is not in memory. The
   * entry has the given array as its key.
   */
  public @Nullable CachedRead getCached(byte[] key) {
    return state.getLatestCached(key);
  }

  /**
   * Reads a key with no thread waiting, so that it is likely to be cached once the future is done.
   * Null if that cannot help. The store keeps the array.
   */
  public @Nullable CompletableFuture<?> prefetch(byte[] key, Duration timeout) {
    return state.prefetch(key, timeout);
  }

  /**
   * Commits without a transaction, in the way of {@link LocalTransaction#commitAsync}. The store
   * keeps the arrays.
   *
   * @param timeout how long the commit may wait for the first handshake, operands or memory
   */
  public CompletableFuture<Long> commitAsync(
      List<Mutation> mutations, List<Condition> conditions, CommitNames names, Duration timeout) {
    return committer.commitAsync(
        names, () -> committer.blind(mutations, conditions, names, Deadline.after(timeout)));
  }

  /**
   * What became of a commit that is no longer under way, of a transaction that began at {@code
   * readVersion}.
   *
   * @return its version
   * @throws io.noticedb.api.AbortedException if it was not applied
   * @throws io.noticedb.api.CommitUnknownException if it is too old to tell
   */
  public long recall(List<CommitId> ids, long readVersion, Duration timeout) {
    awaitHandshake(timeout);
    return committer.recall(ids, readVersion);
  }

  /** Watches from now if {@code afterVersion} is null. It may wait for the first handshake. */
  public LocalWatch watch(
      KeyRange range, @Nullable Long afterVersion, boolean withPrevious, Duration timeout) {
    links.awaitHandshake(Deadline.after(timeout));
    return watches.open(range, afterVersion, leadership.require(), withPrevious ? past : null);
  }

  /** Whether a commit that the store before a restore took may still be repeated. */
  public boolean wasJustRestored() {
    long ageMillis =
        options.wallClock().getAsLong() - TimeUnit.MICROSECONDS.toMillis(restoredVersion);
    return restoredVersion != 0
        && ageMillis >= 0
        && TimeUnit.MILLISECONDS.toNanos(ageMillis) < CommitIds.KEPT_NANOS;
  }

  /** A read-only transaction for a backup, which counts against no limit of the clients. */
  LocalTransaction beginReserved(boolean asLeader, Duration timeout) {
    awaitHandshake(timeout);
    return newTransaction(asLeader ? leadership.require() : null, snapshots.pinReserved(), true);
  }

  private void awaitHandshake(Duration timeout) {
    health.checkReadable();
    links.awaitHandshake(Deadline.onceWaiting(timeout));
  }

  LocalTransaction newTransaction(@Nullable LeaderTerm term, Snapshot snapshot, boolean readOnly) {
    return new LocalTransaction(
        options, health, leadership, snapshots, state, committer, term, snapshot, readOnly);
  }
}

package io.noticedb.tc.commit;

import io.noticedb.api.Condition;
import io.noticedb.api.Limits;
import io.noticedb.api.Mutation;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.tc.Parts;
import io.noticedb.tc.Sync;
import io.noticedb.tc.base.CommitId;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.mvcc.ClearedRanges;
import io.noticedb.tc.mvcc.VersionedWrite;
import io.noticedb.tc.read.CommittedState;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * What a commit does on its caller's thread before it joins the {@link CommitQueue}: it finds out
 * whether it is a repeat, and fetches its operands. Any thread may call.
 */
public final class Committer {
  private final Parts parts;
  private final CommittedState state;
  private final CommitQueue queue;

  public Committer(Parts parts, CommittedState state, CommitQueue queue) {
    this.parts = parts;
    this.state = state;
    this.queue = queue;
  }

  /** The request for one put or delete. */
  public CommitRequest blind(VersionedWrite write, CommitNames names, Deadline deadline) {
    check(write.dataBytes());
    CommitRequest request = new CommitRequest(write.heapBytes(), names, deadline);
    request.writes = List.of(write);
    return request;
  }

  /** The request for a commit that has read nothing. It takes over the arrays. */
  public CommitRequest blind(
      List<Mutation> mutations, List<Condition> conditions, CommitNames names, Deadline deadline) {
    if (conditions.isEmpty()
        && mutations.size() == 1
        && mutations.get(0) instanceof Mutation.Put put
        && put.timeToLive().isZero()) {
      return blind(new VersionedWrite(put.key(), put.value()), names, deadline);
    }
    WriteSet set = new WriteSet(ClearedRanges.NONE);
    set.add(mutations, conditions);
    check(set.dataBytes());
    return set.toRequest(names, deadline);
  }

  /**
   * The version of the finished commit that this one repeats, or 0. The round asks again; asking
   * early spares a repeat from needing the DC, its snapshot or room in the version table.
   */
  public long firstVersionOf(CommitNames names) {
    if (names.ids().isEmpty() || !parts.links.hasShakenHands()) {
      return 0;
    }
    parts.health.checkReadable();
    long visible = parts.table.visible().version; // First, as a later version may yet be discarded.
    long version = parts.log.ids().versionOf(names.ids());
    return version <= visible ? version : 0;
  }

  /** See {@link io.noticedb.tc.TransactionComponent#recall}. */
  public long recall(List<CommitId> ids, long readVersion) {
    long visible = parts.table.visible().version;
    long version = parts.log.ids().versionOf(ids);
    if (version != 0 && version <= visible) {
      return version;
    }
    if (readVersion < parts.log.restoredVersion()) {
      throw Reason.COMMIT_UNKNOWN.exception(
          "the store has been restored from a backup, which may or may not hold this commit; read,"
              + " then decide");
    }
    throw version == 0 && parts.log.ids().forgottenThrough() <= readVersion
        ? Reason.TRANSACTION_UNKNOWN.exception(
            "the transaction is not open here, and did not commit; run it again")
        : Reason.COMMIT_UNKNOWN.exception(
            "there is no telling any more whether this commit was applied; read, then decide");
  }

  /** Commits and returns the version. */
  public long commit(CommitRequest request) {
    noteTenure(request);
    if (!noteRepeat(request) && request.operands != null) {
      enrol(request, key -> state.getOperand(key, request.deadline));
    }
    if (parts.options.sync() == Sync.INTERVAL) {
      parts.table.prefetch(request.writes); // Others would wait for these misses in the round.
    }
    return queue.commit(request);
  }

  /** Waits only to fetch operands. Every failure arrives through the future. */
  public CompletableFuture<Long> commitAsync(CommitNames names, Supplier<CommitRequest> maker) {
    try {
      long first = firstVersionOf(names);
      if (first != 0) {
        return CompletableFuture.completedFuture(first);
      }
      CommitRequest request = maker.get();
      return commitAsync(request, key -> state.getOperand(key, request.deadline));
    } catch (NoticeDbException e) {
      return CompletableFuture.failedFuture(e);
    }
  }

  /** Commits without waiting, with operands from {@code source}. */
  CompletableFuture<Long> commitAsync(
      CommitRequest request, Function<byte[], VersionedWrite> source) {
    noteTenure(request);
    if (!noteRepeat(request)) {
      enrol(request, source);
    }
    return queue.commitAsync(request);
  }

  private void noteTenure(CommitRequest request) {
    if (request.tenure == null) {
      request.tenure = parts.lead.current();
    }
  }

  /** A repeat that cannot be answered yet may wait until its id is forgotten, so it keeps note. */
  private boolean noteRepeat(CommitRequest request) {
    if (!request.names.ids().isEmpty()) {
      request.repeatedVersion = parts.log.ids().versionOf(request.names.ids());
    }
    return request.repeatedVersion != 0;
  }

  private void enrol(CommitRequest request, Function<byte[], VersionedWrite> source) {
    Operands operands = request.operands;
    if (operands != null && !operands.isEmpty()) {
      parts.enrolled.add(operands);
      try {
        operands.fetch(source);
      } catch (RuntimeException | Error e) {
        request.release(parts);
        throw e;
      }
    }
  }

  private void check(long dataBytes) {
    parts.health.checkReadable();
    Limits.checkTransaction(dataBytes, parts.options.maxTransactionBytes());
  }
}

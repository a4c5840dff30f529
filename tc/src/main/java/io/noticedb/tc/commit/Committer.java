package io.noticedb.tc.commit;

import static java.util.Objects.requireNonNull;

import io.noticedb.api.Commit;
import io.noticedb.api.Condition;
import io.noticedb.api.Limits;
import io.noticedb.api.Mutation;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.tc.base.CommitId;
import io.noticedb.tc.base.CommitNames;
import io.noticedb.tc.base.Deadline;
import io.noticedb.tc.base.Health;
import io.noticedb.tc.base.LeaderState;
import io.noticedb.tc.base.TcOptions;
import io.noticedb.tc.log.CommitIds;
import io.noticedb.tc.log.MetadataFiles;
import io.noticedb.tc.mvcc.ClearedRanges;
import io.noticedb.tc.mvcc.CommitLink;
import io.noticedb.tc.mvcc.Snapshots;
import io.noticedb.tc.mvcc.VersionTable;
import io.noticedb.tc.mvcc.VersionedWrite;
import io.noticedb.tc.read.CommittedState;
import io.noticedb.tc.route.DcLinks;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * What a commit does on its caller's thread before it joins the {@link CommitQueue}: it finds out
 * whether it is a repeat, and fetches its operands. Any thread may call.
 */
public final class Committer {

  private final TcOptions options;
  private final Health health;
  private final LeaderState leadership;
  private final VersionTable table;
  private final Snapshots snapshots;
  private final DcLinks links;
  private final CommittedState state;
  private final CommitQueue queue;
  private final CommitIds ids;
  private final long restoredVersion;

  /** The operands of the commits that are under way. */
  private final Set<Operands> registered = ConcurrentHashMap.newKeySet();

  public Committer(
      TcOptions options,
      Health health,
      LeaderState leadership,
      MetadataFiles metadata,
      VersionTable table,
      Snapshots snapshots,
      DcLinks links,
      CommittedState state,
      CommitQueue queue) {
    this.options = options;
    this.health = health;
    this.leadership = leadership;
    this.table = table;
    this.snapshots = snapshots;
    this.links = links;
    this.state = state;
    this.queue = queue;
    this.ids = metadata.ids;
    this.restoredVersion = metadata.restoredVersion;
  }

  public boolean isCommitting() {
    return queue.isCommitting();
  }

  /** The request for one put or delete. */
  private CommitRequest blind(VersionedWrite write, CommitNames names, Deadline deadline) {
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
   * The version of the finished commit that this one repeats, or 0. The group commit asks again;
   * asking early spares a repeat from needing the DC, its snapshot or room in the version table.
   */
  public long firstVersionOf(CommitNames names) {
    if (names.ids().isEmpty() || !links.isHandshakeDone()) {
      return 0;
    }
    health.checkReadable();
    long visible = table.visible().version; // First, as a later version may yet be discarded.
    long version = ids.versionOf(names.ids());
    return version <= visible ? version : 0;
  }

  /** The version of a commit that is no longer under way. Throws unless it surely applied. */
  public long recall(List<CommitId> named, long readVersion) {
    long visible = table.visible().version;
    long version = ids.versionOf(named);
    if (version != 0 && version <= visible) {
      return version;
    }
    if (readVersion < restoredVersion) {
      throw Reason.COMMIT_UNKNOWN.exception(
          "the store has been restored from a backup, which may or may not hold this commit; read,"
              + " then decide");
    }
    throw version == 0 && ids.forgottenThrough() <= readVersion
        ? Reason.TRANSACTION_UNKNOWN.exception(
            "the transaction is not open here, and did not commit; run it again")
        : Reason.COMMIT_UNKNOWN.exception(
            "there is no telling any more whether this commit was applied; read, then decide");
  }

  /** Whether a commit with one of these names has been given a version. */
  public boolean isKnown(CommitNames names) {
    return ids.versionOf(names.ids()) != 0;
  }

  /** Commits one put or delete, and returns the version. */
  public long commit(VersionedWrite write) {
    return commit(blind(write, CommitNames.NONE, Deadline.onceWaiting(options.timeout())));
  }

  /** Commits a copy of what the caller gave, and returns the version. */
  public long commit(Commit commit) {
    CommitNames names = CommitNames.of(commit.id());
    long first = firstVersionOf(names);
    if (first != 0) {
      return first;
    }
    snapshots.uncommitted.checkFits(Requests.uncommittedBytes(commit));
    return commit(
        blind(
            commit.mutations().stream().map(Requests::copyOf).toList(),
            commit.conditions().stream().map(Requests::copyOf).toList(),
            names,
            Deadline.onceWaiting(options.timeout())));
  }

  /** Commits and returns the version. */
  public long commit(CommitRequest request) {
    prepare(request);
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
      prepare(request);
      return queue.commitAsync(request);
    } catch (NoticeDbException e) {
      return CompletableFuture.failedFuture(e);
    }
  }

  /** Commits a request of the store's own without waiting, with operands from {@code source}. */
  CompletableFuture<Long> commitOwn(
      CommitRequest request, Function<byte[], VersionedWrite> source) {
    request.isOwnWork = true;
    requireNonNull(request.operands).register(registered, source);
    return queue.commitAsync(request);
  }

  /** Hands the commits under way the writes that are about to leave the version table. */
  public void noteShipped(CommitLink through) {
    registered.forEach(operands -> operands.catchUp(table, through));
  }

  /** Notes the request's term and whether it is a repeat. If it is none, fetches its operands. */
  private void prepare(CommitRequest request) {
    if (request.term == null) {
      request.term = leadership.current();
    }
    // The id may be forgotten while a repeat waits for the first handshake, so note its version.
    request.repeatedVersion = ids.versionOf(request.names.ids());
    if (request.repeatedVersion == 0 && request.operands != null) {
      try {
        request.operands.register(registered, key -> state.getOperand(key, request.deadline));
      } catch (RuntimeException | Error e) {
        request.release(snapshots);
        throw e;
      }
    }
  }

  private void check(long dataBytes) {
    health.checkReadable();
    Limits.checkTransaction(dataBytes, options.maxTransactionBytes());
  }
}

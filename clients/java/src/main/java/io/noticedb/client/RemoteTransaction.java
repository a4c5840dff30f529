package io.noticedb.client;

import static java.util.Objects.requireNonNull;

import com.google.protobuf.ByteString;
import io.noticedb.api.AbortedException;
import io.noticedb.api.Condition;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.Limits;
import io.noticedb.api.Mutation;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import io.noticedb.api.Turn;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.v1.BeginRequest;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.GetResponse;
import io.noticedb.proto.v1.Reply;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A transaction on the server, which begins there when it first reads, or when its writes have to
 * be sent. One thread may call at a time.
 */
final class RemoteTransaction implements Transaction {
  private record FirstRead(UnaryCalls server, Reply reply) {}

  private final CallRouter router;
  private final RemoteCommits commits;
  private final BeginRequest kind;
  private final RecentReads recentReads;
  private final List<RemoteCursor> cursors = new ArrayList<>();
  private @Nullable OpenTransaction begun;
  private @Nullable WriteBuffer writes;
  private @Nullable Turn turn;
  private boolean ended;

  /** Whether a conflict goes to a retry loop, which has no use for a stack trace. */
  private boolean retried = true;

  /** The transactions that run one body share {@code recentReads}. */
  RemoteTransaction(
      CallRouter router, RemoteCommits commits, BeginRequest kind, RecentReads recentReads) {
    this.recentReads = recentReads;
    this.router = router;
    this.commits = commits;
    this.kind = kind;
  }

  /** For a caller that runs the transaction itself. Takes the snapshot now. */
  RemoteTransaction begin() {
    retried = false;
    if (!open().isAtHeeded() && kind.getAtCase() != BeginRequest.AtCase.AT_NOT_SET) {
      rollback();
      throw Reason.UNIMPLEMENTED.exception("the server cannot read the past; upgrade it");
    }
    return this;
  }

  /** For an attempt that asks for a turn, which an older server ignores. */
  RemoteTransaction reportingTo(Turn asked) {
    turn = asked;
    return this;
  }

  @Override
  public long readVersion() {
    return (begun != null ? begun : open()).readVersion();
  }

  @Override
  public @Nullable Entry getEntry(byte[] key) {
    requireNonNull(key, "key is null");
    checkOpen();
    if (writes != null) {
      writes.flushIfTouching(key);
    }
    ByteString wanted = CallScope.checkedKey(key);
    GetResponse result = begun == null ? beginAndGet(wanted) : open().get(wanted);
    if (!open().hasSentWrites()) {
      recentReads.add(wanted); // Reading an own write ahead would expose a blind one to conflicts.
    }
    return StoreMessages.decodeResult(result);
  }

  private GetResponse beginAndGet(ByteString key) {
    List<ByteString> ahead = recentReads.takeBeside(key);
    FirstRead first =
        router.call(
            (server, deadline) ->
                new FirstRead(server, server.beginAndGet(kind, key, ahead, deadline)));
    Reply reply = first.reply();
    begun = new OpenTransaction(router, first.server(), reply.getBegin());
    begun.keep(ahead, reply.getReadAheadList());
    return reply.hasGet() ? reply.getGet() : begun.get(key);
  }

  @Override
  public List<@Nullable Entry> getAll(List<byte[]> keys) {
    requireNonNull(keys, "keys is null");
    keys.forEach(each -> requireNonNull(each, "keys has a null element"));
    return flushed().getAll(router.timeout(), keys);
  }

  @Override
  public Cursor scan(Scan scan) {
    requireNonNull(scan, "scan is null");
    RemoteCursor cursor = new RemoteCursor(flushed(), router.timeout(), scan, this::checkOpen);
    cursors.removeIf(earlier -> !earlier.isStreaming());
    cursors.add(cursor);
    return cursor;
  }

  @Override
  public void put(byte[] key, byte[] value) {
    write(new Mutation.Put(key, value));
  }

  @Override
  public void delete(byte[] key) {
    write(new Mutation.Delete(key));
  }

  @Override
  public void write(Mutation mutation) {
    requireNonNull(mutation, "mutation is null");
    writes().add(mutation);
  }

  @Override
  public void require(Condition condition) {
    requireNonNull(condition, "condition is null");
    writes().add(condition);
  }

  /** Every read was checked as it was fetched, so a transaction that only read need not ask. */
  @Override
  public long commit() {
    OpenTransaction open = open();
    if (!writes().isUsed() && open.release()) {
      ended = true;
      rollback();
      return open.readVersion();
    }
    return commit(writes(), ByteString.EMPTY);
  }

  @Override
  public long commit(byte[] commitId) {
    requireNonNull(commitId, "commitId is null");
    open();
    Limits.checkCommitId(commitId);
    return commit(writes(), ByteString.copyFrom(commitId));
  }

  private long commit(WriteBuffer writes, ByteString commitId) {
    CommitRequest.Builder request = writes.toCommit().setCommitId(commitId);
    try {
      long version =
          writes.isUsed() || !commitId.isEmpty()
              ? commits.send(open(), request)
              : RemoteCommits.sendUnwritten(open(), request);
      ended = true;
      return version;
    } catch (AbortedException e) {
      ended = true;
      if (e.reason() == Reason.CONFLICT) {
        recentReads.noteConflict();
        if (turn != null && begun != null && begun.isTurnHeeded()) {
          turn.noteHeeded();
        }
        if (!retried) {
          e.fillInStackTrace();
        }
      }
      throw e;
    } finally {
      rollback(); // A commit that was refused, or never arrived, left the transaction open there.
    }
  }

  @Override
  public void rollback() {
    boolean openThere = !ended;
    ended = true;
    if (writes != null) {
      writes.clear();
    }
    if (begun != null) {
      cursors.forEach(RemoteCursor::abandon);
      cursors.clear();
      if (openThere) {
        begun.rollback();
      }
    }
  }

  /** For a read that must see every write so far. */
  private OpenTransaction flushed() {
    OpenTransaction open = open();
    writes().flush();
    return open;
  }

  /** Once a server has told this client its limit, a first write needs no round trip. */
  private WriteBuffer writes() {
    checkOpen();
    if (writes == null) {
      if (router.maxWriteBytes == 0) {
        open();
      }
      writes = new WriteBuffer(this::open, kind.getReadOnly() ? 0 : router.maxWriteBytes);
    }
    return writes;
  }

  private OpenTransaction open() {
    checkOpen();
    if (begun == null) {
      CallScope scope = kind.getAnyReplica() ? router.reads() : router;
      begun =
          scope.call(
              (server, deadline) ->
                  new OpenTransaction(router, server, server.begin(kind, deadline)));
    }
    return begun;
  }

  private void checkOpen() {
    router.checkOpen();
    if (ended) {
      throw Reason.TRANSACTION_ENDED.exception("the transaction has ended; begin another");
    }
    if (begun != null) {
      begun.checkIntact();
    }
  }
}

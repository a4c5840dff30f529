package io.noticedb.client;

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
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.v1.BeginRequest;
import io.noticedb.proto.v1.BeginResponse;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.ScanRequest;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A transaction on the server, which begins there when it first reads, or when its writes have to
 * be sent. One thread may call at a time.
 */
final class RemoteTransaction implements Transaction {
  private record Begun(ByteString id, long readVersion) {}

  private final Link link;
  private final RemoteCommits commits;
  private final BeginRequest kind;
  private final List<RemoteCursor> cursors = new ArrayList<>();
  private @Nullable Begun begun;
  private @Nullable WriteBuffer writes;
  private boolean ended;

  RemoteTransaction(Link link, RemoteCommits commits, boolean readOnly) {
    this.link = link;
    this.commits = commits;
    kind = BeginRequest.newBuilder().setReadOnly(readOnly).build();
  }

  /** Takes the snapshot now. */
  RemoteTransaction begin() {
    open();
    return this;
  }

  @Override
  public long readVersion() {
    return (begun != null ? begun : open()).readVersion();
  }

  @Override
  public @Nullable Entry getEntry(byte[] key) {
    checkOpen();
    if (writes != null) {
      writes.flushIfTouching(key);
    }
    if (begun == null) {
      GetRequest get = Link.getRequest(ByteString.EMPTY, key);
      ShortCalls.FirstRead first =
          link.call((calls, deadline) -> calls.beginAndGet(kind, get, deadline));
      adopt(first.begun());
      if (first.result() != null) {
        return StoreMessages.decodeResult(first.result());
      }
    }
    return link.get(open().id(), key);
  }

  @Override
  public List<@Nullable Entry> getAll(List<byte[]> keys) {
    return RemoteGetAll.read(link, flushedId(), keys);
  }

  @Override
  public Cursor scan(Scan scan) {
    ScanRequest request = StoreMessages.encode(scan).setTransactionId(flushedId()).build();
    RemoteCursor cursor = new RemoteCursor(link, request, this::checkOpen);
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
    writes().add(mutation);
  }

  @Override
  public void require(Condition condition) {
    writes().add(condition);
  }

  /** Every read was checked as it was made, so a transaction that only read has nothing to ask. */
  @Override
  public long commit() {
    Begun open = open();
    if (!writes().isUsed() && link.isReady() && link.release(open.id())) {
      ended = true;
      rollback();
      return open.readVersion();
    }
    return commit(writes(), ByteString.EMPTY);
  }

  @Override
  public long commit(byte[] commitId) {
    open();
    Limits.checkCommitId(commitId);
    return commit(writes(), ByteString.copyFrom(commitId));
  }

  private long commit(WriteBuffer writes, ByteString commitId) {
    CommitRequest.Builder request = writes.toCommit().setCommitId(commitId);
    try {
      long version =
          writes.isUsed() || !commitId.isEmpty()
              ? commits.send(request)
              : commits.sendUnwritten(request);
      ended = true;
      return version;
    } catch (AbortedException e) {
      ended = true;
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
        link.rollback(begun.id());
      }
    }
  }

  /** The id, for a read that must see every write so far. */
  private ByteString flushedId() {
    Begun open = open();
    writes().flush();
    return open.id();
  }

  /** Once a server has told this client its limit, a first write needs no round trip. */
  private WriteBuffer writes() {
    checkOpen();
    if (writes == null) {
      if (link.maxWriteBytes == 0) {
        open();
      }
      writes =
          new WriteBuffer(link, () -> open().id(), kind.getReadOnly() ? 0 : link.maxWriteBytes);
    }
    return writes;
  }

  private Begun open() {
    checkOpen();
    return begun != null
        ? begun
        : adopt(link.call((calls, deadline) -> calls.begin(kind, deadline)));
  }

  private Begun adopt(BeginResponse reply) {
    if (link.maxWriteBytes != reply.getMaxWriteBytes()) {
      link.maxWriteBytes = reply.getMaxWriteBytes();
    }
    begun = new Begun(reply.getTransactionId(), reply.getReadVersion());
    return begun;
  }

  private void checkOpen() {
    link.checkOpen();
    if (ended) {
      throw Reason.TRANSACTION_ENDED.exception("the transaction has ended; begin another");
    }
    if (writes != null) {
      writes.checkIntact();
    }
  }
}

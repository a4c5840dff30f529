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
import io.noticedb.proto.v1.ScanRequest;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A transaction on the server. One thread may call at a time. */
final class RemoteTransaction implements Transaction {
  private final Link link;
  private final RemoteCommits commits;
  private final BeginResponse begun;
  private final WriteBuffer writes;
  private final List<RemoteCursor> cursors = new ArrayList<>();
  private boolean ended;

  RemoteTransaction(Link link, RemoteCommits commits, boolean readOnly) {
    this.link = link;
    this.commits = commits;
    begun = link.call(stub -> stub.begin(BeginRequest.newBuilder().setReadOnly(readOnly).build()));
    writes =
        new WriteBuffer(link, begun.getTransactionId(), readOnly ? 0 : begun.getMaxWriteBytes());
  }

  @Override
  public long readVersion() {
    return begun.getReadVersion();
  }

  @Override
  public @Nullable Entry getEntry(byte[] key) {
    checkOpen();
    writes.flush();
    return link.get(begun.getTransactionId(), key);
  }

  @Override
  public List<@Nullable Entry> getAll(List<byte[]> keys) {
    checkOpen();
    writes.flush();
    return RemoteGetAll.read(link, begun.getTransactionId(), keys);
  }

  @Override
  public Cursor scan(Scan scan) {
    checkOpen();
    writes.flush();
    ScanRequest request =
        StoreMessages.encode(scan).setTransactionId(begun.getTransactionId()).build();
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
    checkOpen();
    writes.add(mutation);
  }

  @Override
  public void require(Condition condition) {
    checkOpen();
    writes.add(condition);
  }

  @Override
  public long commit() {
    checkOpen();
    return commit(writes.toCommit());
  }

  @Override
  public long commit(byte[] commitId) {
    checkOpen();
    Limits.checkCommitId(commitId);
    return commit(writes.toCommit().setCommitId(ByteString.copyFrom(commitId)));
  }

  private long commit(CommitRequest.Builder request) {
    try {
      long version =
          writes.isUsed() || !request.getCommitId().isEmpty()
              ? commits.send(request)
              : link.call(stub -> stub.commit(request.setFirstAttempt(true).build())).getVersion();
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
    writes.clear();
    cursors.forEach(RemoteCursor::abandon);
    cursors.clear();
    if (!ended) {
      ended = true;
      link.rollback(begun.getTransactionId());
    }
  }

  private void checkOpen() {
    link.checkOpen();
    if (ended) {
      throw Reason.TRANSACTION_ENDED.exception("the transaction has ended; begin another");
    }
    writes.checkIntact();
  }
}

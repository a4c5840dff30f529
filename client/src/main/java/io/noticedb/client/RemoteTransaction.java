package io.noticedb.client;

import io.grpc.StatusRuntimeException;
import io.noticedb.api.AbortedException;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.api.Scan;
import io.noticedb.api.Transaction;
import io.noticedb.proto.Errors;
import io.noticedb.proto.Mutations;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.v1.BeginRequest;
import io.noticedb.proto.v1.BeginResponse;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.Mutation;
import io.noticedb.proto.v1.ScanRequest;
import io.noticedb.proto.v1.WriteRequest;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A transaction on the server, whose writes wait here until a read or the commit needs them there.
 * One thread may call at a time.
 */
final class RemoteTransaction implements Transaction {
  private static final int BUFFER_BYTES = 1 << 20;

  /** Counted for each write, so that a request of tiny ones stays light for the server too. */
  private static final int MUTATION_BYTES = 128;

  private final Link link;
  private final boolean readOnly;
  private final BeginResponse begun;
  private final List<Mutation> buffer = new ArrayList<>();
  private final List<RemoteCursor> cursors = new ArrayList<>();
  private int bufferedBytes;

  /** Every write so far, overwritten or not, and so never less than the server counts. */
  private long writtenBytes;

  private boolean wrote;
  private boolean ended;

  /** Set once there is no telling which writes the server has. */
  private @Nullable NoticeDbException lost;

  RemoteTransaction(Link link, boolean readOnly) {
    this.link = link;
    this.readOnly = readOnly;
    begun = link.call(stub -> stub.begin(BeginRequest.newBuilder().setReadOnly(readOnly).build()));
  }

  @Override
  public long readVersion() {
    return begun.getReadVersion();
  }

  @Override
  public @Nullable Entry getEntry(byte[] key) {
    checkOpen();
    flush();
    return link.get(begun.getTransactionId(), key);
  }

  @Override
  public Cursor scan(Scan scan) {
    checkOpen();
    flush();
    ScanRequest request =
        StoreMessages.encode(scan).setTransactionId(begun.getTransactionId()).build();
    RemoteCursor cursor = new RemoteCursor(link, request, this::checkOpen);
    cursors.removeIf(earlier -> !earlier.isStreaming());
    cursors.add(cursor);
    return cursor;
  }

  @Override
  public void put(byte[] key, byte[] value) {
    write(Mutations.put(key, value), key.length + value.length);
  }

  @Override
  public void delete(byte[] key) {
    write(Mutations.delete(key), key.length);
  }

  private void write(Mutation mutation, int bytes) {
    checkOpen();
    if (readOnly || writtenBytes + bytes > begun.getMaxWriteBytes()) {
      // The server may refuse this one, and the caller must hear of that now.
      flush();
      send(List.of(mutation));
    } else {
      if (bufferedBytes >= BUFFER_BYTES) {
        flush();
      }
      buffer.add(mutation);
      bufferedBytes += MUTATION_BYTES + mutation.getSerializedSize();
    }
    writtenBytes += bytes;
    wrote = true;
  }

  private void flush() {
    if (!buffer.isEmpty()) {
      send(buffer);
      buffer.clear();
      bufferedBytes = 0;
    }
  }

  private void send(List<Mutation> mutations) {
    try {
      link.stub()
          .write(
              WriteRequest.newBuilder()
                  .setTransactionId(begun.getTransactionId())
                  .addAllMutations(mutations)
                  .build());
    } catch (StatusRuntimeException e) {
      if (Errors.decode(e) == null) {
        // These writes may yet arrive, on top of later ones.
        lost =
            Reason.TRANSACTION_UNKNOWN.exception(
                link.noAnswer(e) + " to the transaction's writes; run it again", e);
      }
      throw link.explain(e);
    }
  }

  @Override
  public long commit() {
    checkOpen();
    CommitRequest.Builder request =
        CommitRequest.newBuilder().setTransactionId(begun.getTransactionId());
    try {
      long version =
          wrote
              ? RemoteCommit.send(link, request.addAllMutations(buffer).build())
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
    buffer.clear();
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
    if (lost != null) {
      throw lost;
    }
  }
}

package io.noticedb.client;

import com.google.protobuf.ByteString;
import io.noticedb.api.Commit;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Limits;
import io.noticedb.api.Retry;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.api.Watch;
import io.noticedb.proto.Conditions;
import io.noticedb.proto.Mutations;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.transport.Address;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.StatusRequest;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A {@link Store} on a server. Any thread may call, and all share one connection.
 *
 * <p>While the server cannot be reached, calls throw {@link io.noticedb.api.UnavailableException}
 * at once, and each tries to connect again. A commit that was sent and got no answer is repeated,
 * and applies once; if the time-out passes first, it throws {@link
 * io.noticedb.api.CommitUnknownException}. An open watch resumes by itself.
 */
public final class NoticeDbClient implements Store {
  private final Link link;
  private final RemoteCommits commits;

  /** The same client, but its transactions begin at their first use. Null in that one itself. */
  private final @Nullable NoticeDbClient deferring;

  private NoticeDbClient(Link link, RemoteCommits commits, @Nullable NoticeDbClient deferring) {
    this.link = link;
    this.commits = commits;
    this.deferring = deferring;
  }

  /** Makes a client of the server at {@code HOST:PORT}. The first call opens the connection. */
  public static NoticeDbClient connect(String address) {
    return connect(address, ClientOptions.defaults());
  }

  /** As {@link #connect(String)}, with other settings. */
  public static NoticeDbClient connect(String address, ClientOptions options) {
    Link link = new Link(Address.parse(address), options);
    RemoteCommits commits = new RemoteCommits(link);
    return new NoticeDbClient(link, commits, new NoticeDbClient(link, commits, null));
  }

  @Override
  public Transaction begin() {
    link.checkOpen();
    RemoteTransaction transaction = new RemoteTransaction(link, commits, /* readOnly= */ false);
    return deferring == null ? transaction : transaction.begin();
  }

  @Override
  public Transaction beginReadOnly() {
    return new RemoteTransaction(link, commits, /* readOnly= */ true).begin();
  }

  /** The transaction takes its snapshot when the body first reads, which saves a round trip. */
  @Override
  public <T extends @Nullable Object> T call(Retry retry, Function<Transaction, T> body) {
    return deferring == null ? Store.super.call(retry, body) : deferring.call(retry, body);
  }

  @Override
  public @Nullable Entry getEntry(byte[] key) {
    return link.get(ByteString.EMPTY, key);
  }

  @Override
  public List<@Nullable Entry> getAll(List<byte[]> keys) {
    return RemoteGetAll.read(link, ByteString.EMPTY, keys);
  }

  @Override
  public Cursor scan(Scan scan) {
    return new RemoteCursor(link, StoreMessages.encode(scan).build(), link::checkOpen);
  }

  @Override
  public long put(byte[] key, byte[] value) {
    return commit(Commit.of().put(key, value));
  }

  @Override
  public long delete(byte[] key) {
    return commit(Commit.of().delete(key));
  }

  @Override
  public long commit(Commit commit) {
    CommitRequest.Builder request = CommitRequest.newBuilder();
    commit.mutations().forEach(mutation -> request.addMutations(Mutations.encode(mutation)));
    commit.conditions().forEach(condition -> request.addConditions(Conditions.encode(condition)));
    byte[] id = commit.id();
    if (id != null) {
      Limits.checkCommitId(id);
      request.setCommitId(ByteString.copyFrom(id));
    }
    return commits.send(request);
  }

  @Override
  public Watch watch(KeyRange range) {
    return new RemoteWatch(link, range, null);
  }

  @Override
  public Watch watch(KeyRange range, long afterVersion) {
    return new RemoteWatch(link, range, afterVersion);
  }

  /** Asks the server how it is. A data component answers this too. */
  public ServerStatus status() {
    return new ServerStatus(
        link.call(
            (calls, deadline) -> calls.stub(deadline).status(StatusRequest.getDefaultInstance())));
  }

  /** Drops the connection. The server expires any transaction that was left open. */
  @Override
  public void close() {
    link.close();
  }
}

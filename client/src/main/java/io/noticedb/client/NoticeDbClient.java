package io.noticedb.client;

import com.google.protobuf.ByteString;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.proto.Mutations;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.transport.Address;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.Mutation;
import io.noticedb.proto.v1.StatusRequest;
import org.jspecify.annotations.Nullable;

/**
 * A {@link Store} on a server. Any thread may call, and all share one connection.
 *
 * <p>While the server cannot be reached, calls throw {@link io.noticedb.api.UnavailableException}
 * at once, and each tries to connect again. A commit that was sent and got no answer throws {@link
 * io.noticedb.api.CommitUnknownException} instead.
 */
public final class NoticeDbClient implements Store {
  private final Link link;

  private NoticeDbClient(Link link) {
    this.link = link;
  }

  /** Makes a client of the server at {@code HOST:PORT}. The first call opens the connection. */
  public static NoticeDbClient connect(String address) {
    return connect(address, ClientOptions.defaults());
  }

  /** As {@link #connect(String)}, with other settings. */
  public static NoticeDbClient connect(String address, ClientOptions options) {
    return new NoticeDbClient(new Link(Address.parse(address), options.timeout()));
  }

  @Override
  public Transaction begin() {
    return new RemoteTransaction(link, /* readOnly= */ false);
  }

  @Override
  public Transaction beginReadOnly() {
    return new RemoteTransaction(link, /* readOnly= */ true);
  }

  @Override
  public @Nullable Entry getEntry(byte[] key) {
    return link.get(ByteString.EMPTY, key);
  }

  @Override
  public Cursor scan(Scan scan) {
    return new RemoteCursor(link, StoreMessages.encode(scan).build(), link::checkOpen);
  }

  @Override
  public long put(byte[] key, byte[] value) {
    return commit(Mutations.put(key, value));
  }

  @Override
  public long delete(byte[] key) {
    return commit(Mutations.delete(key));
  }

  private long commit(Mutation mutation) {
    return RemoteCommit.send(link, CommitRequest.newBuilder().addMutations(mutation).build());
  }

  /** Asks the server how it is. A data component answers this too. */
  public ServerStatus status() {
    return new ServerStatus(link.call(stub -> stub.status(StatusRequest.getDefaultInstance())));
  }

  /** Drops the connection. The server expires any transaction that was left open. */
  @Override
  public void close() {
    link.close();
  }
}

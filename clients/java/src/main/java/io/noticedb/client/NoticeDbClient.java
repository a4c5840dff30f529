package io.noticedb.client;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.protobuf.ByteString;
import io.noticedb.api.Commit;
import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Limits;
import io.noticedb.api.Retry;
import io.noticedb.api.Revision;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.api.Turn;
import io.noticedb.api.Watch;
import io.noticedb.proto.Conditions;
import io.noticedb.proto.Mutations;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.v1.BeginRequest;
import io.noticedb.proto.v1.CommitRequest;
import io.noticedb.proto.v1.GetRevisionRequest;
import io.noticedb.rpc.client.Servers;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A {@link Store} on a server, or on a group of replicas. Any thread may call, and all share one
 * connection to each server.
 *
 * <p>While a lone server cannot be reached, calls throw {@link
 * io.noticedb.api.UnavailableException} at once, and each tries to connect again. A commit that was
 * sent and got no answer is repeated, and applies once; if the time-out passes first, it throws
 * {@link io.noticedb.api.CommitUnknownException}. An open watch resumes by itself.
 *
 * <p>In a group, calls go to the leader, and wait up to the time-out for there to be one. A
 * transaction whose server loses leadership throws {@link io.noticedb.api.AbortedException}. {@link
 * ClientOptions#withAnyReplica} lets followers serve reads.
 */
public final class NoticeDbClient implements Store {
  private final CallRouter router;
  private final RemoteCommits commits;

  private NoticeDbClient(CallRouter router) {
    this.router = router;
    this.commits = new RemoteCommits(router);
  }

  /**
   * Makes a client of the server at {@code HOST:PORT}, or of the group with replicas at {@code
   * HOST:PORT,HOST:PORT,...}. The first call opens the connection.
   */
  public static NoticeDbClient connect(String address) {
    return connect(address, ClientOptions.defaults());
  }

  /** As {@link #connect(String)}, with other settings. */
  public static NoticeDbClient connect(String address, ClientOptions options) {
    requireNonNull(address, "address is null");
    return connect(Servers.parse(address), options);
  }

  /** As {@link #connect(String)}, with one {@code HOST:PORT} in each element. */
  public static NoticeDbClient connect(List<String> addresses) {
    return connect(addresses, ClientOptions.defaults());
  }

  /** As {@link #connect(List)}, with other settings. */
  public static NoticeDbClient connect(List<String> addresses, ClientOptions options) {
    requireNonNull(addresses, "addresses is null");
    addresses.forEach(each -> requireNonNull(each, "addresses has a null element"));
    return connect(Servers.parse(addresses), options);
  }

  private static NoticeDbClient connect(Servers servers, ClientOptions options) {
    requireNonNull(options, "options is null");
    return new NoticeDbClient(new CallRouter(servers, options));
  }

  @Override
  public Transaction begin() {
    return newTransaction(BeginRequest.getDefaultInstance(), new RecentReads()).begin();
  }

  @Override
  public Transaction beginReadOnly() {
    return beginReadOnly(BeginRequest.newBuilder().setAnyReplica(router.reads().anyReplica()));
  }

  @Override
  public Transaction beginAt(long version) {
    return beginReadOnly(BeginRequest.newBuilder().setAtVersion(version));
  }

  @Override
  public Transaction beginAt(Instant time) {
    requireNonNull(time, "time is null");
    return beginReadOnly(
        BeginRequest.newBuilder()
            .setAtUnixMillis(MILLISECONDS.convert(Duration.between(Instant.EPOCH, time))));
  }

  private Transaction beginReadOnly(BeginRequest.Builder request) {
    return newTransaction(request.setReadOnly(true).build(), new RecentReads()).begin();
  }

  @Override
  public @Nullable Revision revisionBefore(byte[] key, long version) {
    GetRevisionRequest request =
        GetRevisionRequest.newBuilder()
            .setKey(CallScope.checkedKey(key))
            .setBeforeVersion(Math.max(0, version))
            .build();
    return StoreMessages.decodeRevision(
        router.call((server, deadline) -> server.getRevision(request, deadline)));
  }

  /**
   * The transaction takes its snapshot when the body first reads, which saves a round trip. After a
   * conflict, that read may also fetch keys that the body got the time before. While a lone server
   * cannot be reached, the body is run again, for up to the time-out.
   */
  @Override
  public <T extends @Nullable Object> T call(Retry retry, Function<Transaction, T> body) {
    requireNonNull(retry, "retry is null");
    RecentReads recentReads = new RecentReads();
    return new RestartWait(router, turn -> attempt(turn, recentReads)).call(retry, body);
  }

  private RemoteTransaction attempt(@Nullable Turn turn, RecentReads recentReads) {
    if (turn == null) {
      return newTransaction(BeginRequest.getDefaultInstance(), recentReads);
    }
    BeginRequest kind =
        BeginRequest.newBuilder().setRunId(turn.runId()).setWantsTurn(turn.wantsNext()).build();
    return newTransaction(kind, recentReads).reportingTo(turn);
  }

  private RemoteTransaction newTransaction(BeginRequest kind, RecentReads recentReads) {
    router.checkOpen();
    return new RemoteTransaction(router, commits, kind, recentReads);
  }

  @Override
  public @Nullable Entry getEntry(byte[] key) {
    return StoreMessages.decodeResult(router.reads().get(CallScope.checkedKey(key)));
  }

  @Override
  public List<@Nullable Entry> getAll(List<byte[]> keys) {
    requireNonNull(keys, "keys is null");
    keys.forEach(each -> requireNonNull(each, "keys has a null element"));
    return router.reads().getAll(router.timeout(), keys);
  }

  @Override
  public Cursor scan(Scan scan) {
    requireNonNull(scan, "scan is null");
    return new RemoteCursor(router.reads(), router.timeout(), scan, router::checkOpen);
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
    requireNonNull(commit, "commit is null");
    CommitRequest.Builder request = CommitRequest.newBuilder();
    commit.mutations().forEach(mutation -> request.addMutations(Mutations.encode(mutation)));
    commit.conditions().forEach(condition -> request.addConditions(Conditions.encode(condition)));
    byte[] id = commit.id();
    if (id != null) {
      Limits.checkCommitId(id);
      request.setCommitId(ByteString.copyFrom(id));
    }
    return commits.sendOneShot(request);
  }

  @Override
  public Watch watch(KeyRange range) {
    requireNonNull(range, "range is null");
    return new RemoteWatch(router, range, null, false);
  }

  @Override
  public Watch watch(KeyRange range, long afterVersion) {
    requireNonNull(range, "range is null");
    return new RemoteWatch(router, range, afterVersion, false);
  }

  @Override
  public Watch watchWithPrevious(KeyRange range) {
    requireNonNull(range, "range is null");
    return new RemoteWatch(router, range, null, true);
  }

  @Override
  public Watch watchWithPrevious(KeyRange range, long afterVersion) {
    requireNonNull(range, "range is null");
    return new RemoteWatch(router, range, afterVersion, true);
  }

  /**
   * Asks the server how it is. A data component answers this too. Of several addresses, the first
   * that answers does, whether or not it leads.
   */
  public ServerStatus status() {
    return RemoteStatus.read(router);
  }

  /** Drops the connections. The server expires any transaction that was left open. */
  @Override
  public void close() {
    router.close();
  }
}

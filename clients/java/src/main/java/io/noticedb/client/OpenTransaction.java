package io.noticedb.client;

import com.google.protobuf.ByteString;
import io.grpc.Deadline;
import io.grpc.StatusRuntimeException;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.proto.Errors;
import io.noticedb.proto.v1.BeginResponse;
import io.noticedb.proto.v1.GetResponse;
import io.noticedb.proto.v1.WriteRequest;
import io.noticedb.rpc.NoAnswer;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/**
 * A transaction as one server holds it. No other server can go on with it, so it is aborted when
 * that one loses leadership. One thread may call at a time.
 */
final class OpenTransaction implements CallScope {
  private final CallRouter router;
  private final UnaryCalls server;
  private final BeginResponse reply;

  /** Set once the transaction must not commit, although the server may still hold it. */
  private @Nullable NoticeDbException aborted;

  private boolean leaderLost;
  private boolean sentWrites;

  /** What the snapshot holds for some keys. A write may hide any of it. */
  private final Map<ByteString, GetResponse> readAhead = new HashMap<>();

  OpenTransaction(CallRouter router, UnaryCalls server, BeginResponse reply) {
    this.router = router;
    this.server = server;
    this.reply = reply;
    if (router.maxWriteBytes != reply.getMaxWriteBytes()) {
      router.maxWriteBytes = reply.getMaxWriteBytes();
    }
  }

  @Override
  public ByteString transactionId() {
    return reply.getTransactionId();
  }

  boolean isAtHeeded() {
    return reply.getAtHeeded();
  }

  boolean isTurnHeeded() {
    return reply.getTurnHeeded();
  }

  long readVersion() {
    return reply.getReadVersion();
  }

  @Override
  public <R> R call(BiFunction<UnaryCalls, Deadline, R> call) {
    try {
      return call.apply(server, router.startCall());
    } catch (StatusRuntimeException e) {
      throw explain(server, e);
    }
  }

  /** Keeps the results that came with the begin, which may be fewer than the keys. */
  void keep(List<ByteString> keys, List<GetResponse> results) {
    for (int i = 0; i < Math.min(keys.size(), results.size()); i++) {
      readAhead.put(keys.get(i), results.get(i));
    }
  }

  @Override
  public GetResponse get(ByteString key) {
    GetResponse kept = sentWrites ? null : readAhead.get(key);
    return kept != null ? kept : CallScope.super.get(key);
  }

  boolean hasSentWrites() {
    return sentWrites;
  }

  void write(WriteRequest.Builder writes) {
    sentWrites = true;
    try {
      server.write(writes.setTransactionId(transactionId()).build(), router.startCall());
    } catch (StatusRuntimeException e) {
      if (Errors.decode(e) == null) {
        // These writes may yet arrive, on top of later ones.
        abort(NoAnswer.message(server.address(), e) + " to the transaction's writes", e);
      }
      throw explain(server, e);
    }
  }

  @Override
  public NoticeDbException explain(UnaryCalls from, StatusRuntimeException failure) {
    if (!router.book().isLeaderLost(failure)) {
      return router.explain(from, failure);
    }
    leaderLost = true;
    return abort(
        Errors.decode(failure) == null
            ? NoAnswer.message(from.address(), failure) + ", which held the transaction"
            : from.address() + " held the transaction, and no longer leads",
        failure);
  }

  private NoticeDbException abort(String why, Exception cause) {
    aborted = Reason.TRANSACTION_UNKNOWN.exception(why + "; run it again", cause);
    return aborted;
  }

  void checkIntact() {
    if (aborted != null) {
      throw aborted;
    }
  }

  /** Ends the transaction without waiting for the server. False if that cannot be done just now. */
  boolean release() {
    return router.book().isReady() && server.release(transactionId());
  }

  /** Never throws, and does not keep the next run waiting for a server that is gone. */
  void rollback() {
    if (leaderLost) {
      server.rollbackAlone(transactionId(), Duration.ZERO);
    } else {
      server.rollback(transactionId(), router.book().isReady());
    }
  }
}

package io.noticedb.client;

import com.google.protobuf.ByteString;
import io.grpc.Deadline;
import io.grpc.StatusRuntimeException;
import io.noticedb.api.Entry;
import io.noticedb.api.Limits;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.v1.GetAllRequest;
import io.noticedb.proto.v1.GetAllResponse;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.GetResponse;
import io.noticedb.proto.v1.StoreGrpc;
import io.noticedb.rpc.client.ReplyStream;
import io.noticedb.rpc.server.Call;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/** Where a call goes: to whichever server leads, to any replica, or to its transaction's own. */
sealed interface CallScope permits CallRouter, OpenTransaction, ReadBalancer {
  /** Empty outside a transaction. */
  ByteString transactionId();

  /** Whether its requests let a follower serve them. */
  default boolean anyReplica() {
    return false;
  }

  /** Makes a call that fails as a stub does, and has then applied nothing. It may be repeated. */
  <R> R call(BiFunction<UnaryCalls, Deadline, R> call);

  /** The exception for a failed call that applied nothing, and cannot be repeated. */
  NoticeDbException explain(UnaryCalls server, StatusRuntimeException failure);

  default GetResponse get(ByteString key) {
    GetRequest request =
        GetRequest.newBuilder()
            .setTransactionId(transactionId())
            .setAnyReplica(anyReplica())
            .setKey(key)
            .build();
    return call((server, deadline) -> server.get(request, deadline));
  }

  /** Reads many keys with one call. */
  default List<@Nullable Entry> getAll(Duration timeout, List<byte[]> keys) {
    GetAllRequest.Builder request =
        GetAllRequest.newBuilder()
            .setTransactionId(transactionId())
            .setAnyReplica(anyReplica())
            .setMaxWaitMillis(maxWaitMillis(timeout));
    keys.forEach(key -> request.addKeys(checkedKey(key)));
    GetAllRequest whole = CallRouter.checkSize(request.build());
    return call(
        (server, deadline) -> {
          var replies = new ReplyStream<>(server.connection(), StoreGrpc.getGetAllMethod(), whole);
          List<@Nullable Entry> entries = new ArrayList<>(keys.size());
          long valueBytes = 0;
          for (GetAllResponse reply = replies.read(CallRouter.until(deadline));
              reply != null;
              reply = replies.read(timeout)) {
            for (GetResponse result : reply.getResultsList()) {
              entries.add(StoreMessages.decodeResult(result));
              valueBytes += result.getRecord().getValue().size();
            }
            if (valueBytes > Limits.MAX_GET_ALL_BYTES) {
              replies.cancel("the values are too large");
              throw Reason.TRANSACTION_TOO_LARGE.exception(
                  "these keys hold more than the %s bytes that one call returns; get fewer at a time"
                      .formatted(Limits.MAX_GET_ALL_BYTES));
            }
          }
          return entries;
        });
  }

  /** Tells a server to give up on the DC before the reader gives up on the server. */
  static int maxWaitMillis(Duration timeout) {
    return (int) Math.max(1, Call.shortOf(timeout).toMillis());
  }

  /** Copies a caller's key, or throws if no server would take it. */
  static ByteString checkedKey(byte[] key) {
    Limits.checkKey(key);
    return ByteString.copyFrom(key);
  }
}

package io.noticedb.client;

import com.google.protobuf.ByteString;
import io.grpc.Deadline;
import io.grpc.StatusRuntimeException;
import io.noticedb.api.Limits;
import io.noticedb.api.NoticeDbException;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.GetResponse;
import java.util.function.BiFunction;

/** Where a call goes: outside a transaction to whichever server leads, and inside to its own. */
sealed interface CallScope permits CallRouter, OpenTransaction {
  /** Empty outside a transaction. */
  ByteString transactionId();

  /** Makes a call that fails as a stub does, and has then applied nothing. It may be repeated. */
  <R> R call(BiFunction<UnaryCalls, Deadline, R> call);

  /** The exception for a failed call that applied nothing, and cannot be repeated. */
  NoticeDbException explain(UnaryCalls server, StatusRuntimeException failure);

  default GetResponse get(ByteString key) {
    GetRequest request =
        GetRequest.newBuilder().setTransactionId(transactionId()).setKey(key).build();
    return call((server, deadline) -> server.get(request, deadline));
  }

  /** Copies a caller's key, or throws if no server would take it. */
  static ByteString checkedKey(byte[] key) {
    Limits.checkKey(key);
    return ByteString.copyFrom(key);
  }
}

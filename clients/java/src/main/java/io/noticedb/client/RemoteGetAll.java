package io.noticedb.client;

import io.noticedb.api.Entry;
import io.noticedb.api.Limits;
import io.noticedb.api.Reason;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.v1.GetAllRequest;
import io.noticedb.proto.v1.GetAllResponse;
import io.noticedb.proto.v1.GetResponse;
import io.noticedb.proto.v1.StoreGrpc;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads many keys with one call. */
final class RemoteGetAll {
  private RemoteGetAll() {}

  static List<@Nullable Entry> read(CallScope scope, Duration timeout, List<byte[]> keys) {
    GetAllRequest.Builder request =
        GetAllRequest.newBuilder()
            .setTransactionId(scope.transactionId())
            .setMaxWaitMillis(Replies.maxWaitMillis(timeout));
    keys.forEach(key -> request.addKeys(CallScope.checkedKey(key)));
    GetAllRequest whole = CallRouter.checkSize(request.build());
    return scope.call(
        (server, deadline) -> {
          var replies = new Replies<>(server, StoreGrpc.getGetAllMethod(), whole, "read");
          List<@Nullable Entry> entries = new ArrayList<>(keys.size());
          long valueBytes = 0;
          for (GetAllResponse reply = replies.next(deadline);
              reply != null;
              reply = replies.next(CallRouter.after(timeout))) {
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
}

package io.noticedb.client;

import com.google.protobuf.ByteString;
import io.grpc.StatusException;
import io.noticedb.api.Entry;
import io.noticedb.api.Limits;
import io.noticedb.api.Reason;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.transport.ReplyStream;
import io.noticedb.proto.v1.GetAllRequest;
import io.noticedb.proto.v1.GetAllResponse;
import io.noticedb.proto.v1.GetResponse;
import io.noticedb.proto.v1.StoreGrpc;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads many keys with one call. */
final class RemoteGetAll {
  private RemoteGetAll() {}

  static List<@Nullable Entry> read(Link link, ByteString transactionId, List<byte[]> keys) {
    GetAllRequest.Builder request =
        GetAllRequest.newBuilder()
            .setTransactionId(transactionId)
            .setMaxWaitMillis(link.maxWaitMillis());
    for (byte[] key : keys) {
      Limits.checkKey(key);
      request.addKeys(ByteString.copyFrom(key));
    }
    ReplyStream<GetAllResponse> stream =
        link.stream(StoreGrpc.getGetAllMethod(), Link.checkSize(request.build()));
    List<@Nullable Entry> entries = new ArrayList<>(keys.size());
    long valueBytes = 0;
    try {
      for (GetAllResponse reply; (reply = stream.read(link.timeout())) != null; ) {
        for (GetResponse result : reply.getResultsList()) {
          entries.add(StoreMessages.decodeResult(result));
          valueBytes += result.getRecord().getValue().size();
        }
        if (valueBytes > Limits.MAX_GET_ALL_BYTES) {
          stream.cancel("the values are too large");
          throw Reason.TRANSACTION_TOO_LARGE.exception(
              "these keys hold more than the %s bytes that one call returns; get fewer at a time"
                  .formatted(Limits.MAX_GET_ALL_BYTES));
        }
      }
      return entries;
    } catch (InterruptedException e) {
      stream.cancel("the reader was interrupted");
      Thread.currentThread().interrupt();
      throw Reason.INTERRUPTED.exception("the read was interrupted; make it again", e);
    } catch (StatusException e) {
      stream.cancel("the read failed");
      throw link.explain(e);
    }
  }
}

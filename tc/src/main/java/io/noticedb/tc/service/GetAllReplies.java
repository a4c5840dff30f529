package io.noticedb.tc.service;

import com.google.protobuf.ByteString;
import io.noticedb.api.Entry;
import io.noticedb.api.Limits;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.v1.GetAllResponse;
import io.noticedb.proto.v1.GetResponse;
import io.noticedb.tc.LocalTransaction;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Reads keys from one snapshot, and only as many at a time as fill a reply. */
final class GetAllReplies extends Replies<GetAllResponse> {
  /** Counted for each key, so that a run of absent ones does not keep a thread for long. */
  private static final int RESULT_BYTES = 256;

  private final List<ByteString> keys;
  private final Function<Duration, LocalTransaction> begin;
  private final Consumer<LocalTransaction> end;
  private final GetAllResponse.Builder reply = GetAllResponse.newBuilder();
  private @Nullable LocalTransaction transaction;
  private int done;

  GetAllReplies(
      List<ByteString> keys,
      Supplier<DcWait> waits,
      Function<Duration, LocalTransaction> begin,
      Consumer<LocalTransaction> end) {
    super(waits);
    this.keys = keys;
    this.begin = begin;
    this.end = end;
  }

  @Override
  boolean gather() {
    if (transaction == null) {
      keys.forEach(key -> Limits.checkKey(key.toByteArray()));
      transaction = begin.apply(tryTimeout());
    }
    for (int bytes = 0; bytes < REPLY_BYTES && done < keys.size(); done++) {
      Entry entry = transaction.getEntry(keys.get(done).toByteArray(), tryTimeout());
      GetResponse result = StoreMessages.encodeResult(entry);
      reply.addResults(result);
      bytes += RESULT_BYTES + result.getSerializedSize();
    }
    return done == keys.size();
  }

  @Override
  GetAllResponse take() {
    GetAllResponse gathered = reply.build();
    reply.clear();
    return gathered;
  }

  @Override
  public void close() {
    reply.clear();
    if (transaction != null) {
      end.accept(transaction);
      transaction = null;
    }
  }
}

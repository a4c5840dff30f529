package io.noticedb.server.store;

import com.google.protobuf.ByteString;
import io.noticedb.api.Entry;
import io.noticedb.api.Limits;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.v1.GetAllResponse;
import io.noticedb.proto.v1.GetResponse;
import io.noticedb.spi.CachedRead;
import io.noticedb.tc.LocalTransaction;
import io.noticedb.tc.TransactionComponent;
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

  private static final int KEYS_AHEAD = 128;

  private final TransactionComponent tc;
  private final List<ByteString> keys;
  private final Function<Duration, LocalTransaction> begin;
  private final Consumer<LocalTransaction> end;
  private final GetAllResponse.Builder reply = GetAllResponse.newBuilder();
  private volatile @Nullable LocalTransaction transaction;
  private int done;
  private int fetched;

  GetAllReplies(
      TransactionComponent tc,
      List<ByteString> keys,
      Supplier<DcWait> waits,
      Function<Duration, LocalTransaction> begin,
      Consumer<LocalTransaction> end) {
    super(waits);
    this.tc = tc;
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
      GetResponse result = StoreMessages.encodeResult(readNext(transaction));
      reply.addResults(result);
      bytes += RESULT_BYTES + result.getSerializedSize();
    }
    return done == keys.size();
  }

  /** A key that must be fetched takes the next ones along, so that they share a call to the DC. */
  @SuppressWarnings("FutureReturnValueIgnored") // Each key's own read meets any failure again.
  private @Nullable Entry readNext(LocalTransaction snapshot) {
    byte[] key = keys.get(done).toByteArray();
    CachedRead found = snapshot.getAtHand(key);
    if (found != null) {
      return found.entry();
    }
    int end = Math.min(keys.size(), done + KEYS_AHEAD);
    for (fetched = Math.max(fetched, done + 1); fetched < end; fetched++) {
      tc.prefetch(keys.get(fetched).toByteArray(), tryTimeout());
    }
    return snapshot.getEntry(key, tryTimeout());
  }

  @Override
  void keepAlive() {
    LocalTransaction open = transaction;
    if (open != null) {
      open.keepAlive();
    }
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

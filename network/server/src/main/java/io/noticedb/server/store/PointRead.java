package io.noticedb.server.store;

import io.noticedb.api.Entry;
import io.noticedb.proto.StoreMessages;
import io.noticedb.proto.v1.GetRequest;
import io.noticedb.proto.v1.GetResponse;
import io.noticedb.rpc.server.SerialExecutor;
import io.noticedb.rpc.server.UnaryCall;
import io.noticedb.rpc.server.Workers;
import io.noticedb.spi.CachedRead;
import io.noticedb.tc.TransactionComponent;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One Get, and the ways to answer it. One thread may call at a time.
 *
 * @param served null outside a transaction
 */
record PointRead(
    TransactionComponent tc,
    @Nullable ServedTransaction served,
    GetRequest request,
    UnaryCall<GetResponse> call) {
  /** Answers from memory, without waiting. False if it cannot. */
  boolean tryAnswer() {
    return served == null
        ? replyIfAtHand(tc.getAtHand(key()))
        : served.lane.tryRun(() -> replyIfAtHand(served.local.getAtHand(key())));
  }

  /** Answers once the key has come into the read cache or, failing that, from a worker. */
  @SuppressWarnings("FutureReturnValueIgnored") // The callback takes both outcomes.
  void answerLater(Workers workers) {
    Duration half = call.timeout().dividedBy(2);
    CompletableFuture<?> fetch =
        tc.prefetch(key(), half.compareTo(DcWait.FIRST_TRY) < 0 ? half : DcWait.FIRST_TRY);
    if (fetch == null) {
      submitTo(workers);
    } else {
      fetch.whenComplete((fetched, failure) -> tryAgain(workers));
    }
  }

  /** If the fetch failed, the worker's own read finds out why, and whether to wait. */
  private void tryAgain(Workers workers) {
    try {
      if (!call.dropIfCancelled() && !tryAnswer()) {
        submitTo(workers);
      }
    } catch (RuntimeException | Error e) {
      call.fail(e);
    }
  }

  /** The worker waits for as long as the caller does. */
  private void submitTo(Workers workers) {
    if (served == null) {
      PatientCall.submit(
          tc,
          workers,
          new SerialExecutor(),
          request,
          call,
          wait -> reply(tc.getEntry(key(), wait)));
    } else {
      PatientCall.submit(
          tc,
          workers,
          served.lane,
          request,
          call,
          wait -> reply(served.local.getEntry(key(), wait)));
    }
  }

  private byte[] key() {
    return request.getKey().toByteArray();
  }

  private boolean replyIfAtHand(@Nullable CachedRead found) {
    if (found != null) {
      reply(found.entry());
    }
    return found != null;
  }

  private void reply(@Nullable Entry entry) {
    GetResponse reply = StoreMessages.encodeResult(entry);
    call.holdLastReply(reply.getSerializedSize());
    call.reply(reply);
  }
}

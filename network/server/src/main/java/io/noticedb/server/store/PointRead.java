package io.noticedb.server.store;

import io.noticedb.api.Entry;
import io.noticedb.rpc.server.SerialExecutor;
import io.noticedb.rpc.server.ServedCall;
import io.noticedb.rpc.server.Workers;
import io.noticedb.spi.CachedRead;
import io.noticedb.tc.ServerAccess;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One get, and the ways to answer it. One thread may call at a time.
 *
 * @param served null outside a transaction
 */
@SuppressWarnings("ArrayRecordComponent") // Carried, never compared.
record PointRead(
    ServerAccess tc,
    @Nullable ServedTransaction served,
    byte[] key,
    ServedCall call,
    Consumer<@Nullable Entry> reply) {
  /** Answers from memory, without waiting. False if it cannot. */
  boolean tryAnswer() {
    return served == null
        ? replyIfCached(tc.getCached(key))
        : served.serial.tryRun(() -> replyIfCached(served.local.getCached(key)));
  }

  /** Answers once the key has come into the read cache or, failing that, from a worker. */
  @SuppressWarnings("FutureReturnValueIgnored") // The callback takes both outcomes.
  void answerLater(Workers workers) {
    CompletableFuture<?> fetch = tc.prefetch(key, DcWait.firstTry(call));
    if (fetch == null) {
      submitTo(workers);
    } else {
      fetch.whenComplete((fetched, failure) -> call.runOrFail(() -> tryAgain(workers)));
    }
  }

  /** If the fetch failed, the worker's own read finds out why, and whether to wait. */
  private void tryAgain(Workers workers) {
    if (!call.dropIfCancelled() && !tryAnswer()) {
      submitTo(workers);
    }
  }

  /** The worker waits for as long as the caller does. */
  private void submitTo(Workers workers) {
    SerialExecutor serial = served == null ? new SerialExecutor() : served.serial;
    DcWait.submit(tc, workers, serial, key.length, call, wait -> reply.accept(read(wait)));
  }

  private @Nullable Entry read(Duration wait) {
    return served == null ? tc.getEntry(key, wait) : served.local.getEntry(key, wait);
  }

  private boolean replyIfCached(@Nullable CachedRead found) {
    if (found != null) {
      reply.accept(found.entry());
    }
    return found != null;
  }
}

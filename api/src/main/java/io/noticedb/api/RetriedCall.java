package io.noticedb.api;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** One {@link AsyncStore#call}. It holds no thread while it pauses, or waits for its body. */
record RetriedCall<T extends @Nullable Object>(
    Supplier<CompletableFuture<AsyncTransaction>> begin,
    Retry retry,
    Function<AsyncTransaction, ? extends CompletionStage<T>> body,
    Executor pool) {
  CompletableFuture<T> start() {
    CompletableFuture<T> outcome = new CompletableFuture<>();
    attempt(1, outcome);
    return outcome;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The callback takes both outcomes.
  private void attempt(int attempt, CompletableFuture<T> outcome) {
    begin
        .get()
        .thenCompose(this::runAndEnd)
        .whenComplete(
            (result, failure) -> {
              if (failure == null) {
                outcome.complete(result);
              } else if (PooledReads.causeOf(failure) instanceof AbortedException
                  && attempt < retry.maxAttempts()) {
                CompletableFuture.delayedExecutor(retry.pauseNanosAfter(attempt), NANOSECONDS, pool)
                    .execute(() -> attempt(attempt + 1, outcome));
              } else {
                outcome.completeExceptionally(failure);
              }
            });
  }

  private CompletableFuture<T> runAndEnd(AsyncTransaction transaction) {
    return CompletableFuture.completedFuture(transaction)
        .thenComposeAsync(body, pool)
        .thenCompose(result -> transaction.commit().thenApply(version -> result))
        .exceptionallyCompose(
            failure ->
                transaction
                    .rollback()
                    .thenCompose(done -> CompletableFuture.failedFuture(failure)));
  }
}

package io.noticedb.tc;

import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Callbacks on the outcome of a commit. {@link CompletableFuture#whenComplete} wraps each failure
 * in a new exception with a stack trace, which is too dear for one as common as a conflict.
 */
public final class Futures {
  private Futures() {}

  /** Calls back with the version or the failure. What the callback throws is lost. */
  @SuppressWarnings("FutureReturnValueIgnored") // The callback takes both outcomes.
  public static void whenDecided(
      CompletableFuture<Long> commit, BiConsumer<Long, @Nullable Throwable> callback) {
    commit.handle(
        (version, failure) -> {
          callback.accept(version, failure);
          return null;
        });
  }

  /** Gives {@code outcome} the failure if there is one, and otherwise the version. */
  public static void settle(
      CompletableFuture<Long> outcome, @Nullable Long version, @Nullable Throwable failure) {
    if (failure == null) {
      outcome.complete(version);
    } else {
      outcome.completeExceptionally(failure);
    }
  }
}

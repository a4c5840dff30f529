package io.noticedb.tc.base;

import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Callbacks on the outcome of a commit. {@link CompletableFuture#whenComplete} wraps each failure
 * in a new exception with a stack trace, which is too dear for one as common as a conflict.
 */
public final class Futures {
  private static final Logger LOG = LoggerFactory.getLogger(Futures.class);

  private Futures() {}

  /** Calls back with the version or the failure. What the callback throws goes to the log. */
  @SuppressWarnings("FutureReturnValueIgnored") // The callback takes both outcomes.
  public static void whenDecided(
      CompletableFuture<Long> commit, BiConsumer<Long, @Nullable Throwable> callback) {
    commit.handle(
        (version, failure) -> {
          try {
            callback.accept(version, failure);
          } catch (RuntimeException | Error e) {
            LOG.error("A step that follows a commit failed", e);
          }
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

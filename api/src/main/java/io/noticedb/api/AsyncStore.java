package io.noticedb.api;

import static java.util.Objects.requireNonNull;

import java.time.Instant;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A {@link Store} whose calls return at once. Any thread may call.
 *
 * <p>Arrays are copied before a call returns, and failures arrive through its future. Calls made
 * directly on the store run in no particular order. Cancelling a future does not stop its call.
 *
 * <p>Futures complete on this object's own threads, never on one that the store depends on, so a
 * callback may block or call the store.
 */
public interface AsyncStore extends AsyncReads {
  /**
   * The asynchronous form of a store. Make one and share it; it ends when the store is closed.
   *
   * <p>It runs 64 calls at a time. With 4,096 calls or 64 MiB of their arguments unfinished, it
   * refuses more as {@link Reason#OVERLOADED}.
   */
  static AsyncStore over(Store store) {
    return new PooledStore(requireNonNull(store, "store is null"));
  }

  /** See {@link Store#begin}. */
  CompletableFuture<AsyncTransaction> begin();

  /** See {@link Store#beginReadOnly}. */
  CompletableFuture<AsyncTransaction> beginReadOnly();

  /** See {@link Store#beginAt(long)}. */
  default CompletableFuture<AsyncTransaction> beginAt(long version) {
    return CompletableFuture.failedFuture(
        Reason.UNIMPLEMENTED.exception("this store cannot read the past"));
  }

  /** See {@link Store#beginAt(Instant)}. */
  default CompletableFuture<AsyncTransaction> beginAt(Instant time) {
    return CompletableFuture.failedFuture(
        Reason.UNIMPLEMENTED.exception("this store cannot read the past"));
  }

  /** See {@link Store#commit}. */
  CompletableFuture<Long> commit(Commit commit);

  default CompletableFuture<Long> put(byte[] key, byte[] value) {
    return commit(Commit.of().put(key, value));
  }

  CompletableFuture<Long> put(String key, String value);

  default CompletableFuture<Long> delete(byte[] key) {
    return commit(Commit.of().delete(key));
  }

  CompletableFuture<Long> delete(String key);

  /** Runs {@code body} as {@link #call(Retry, Function)} does, with {@link Retry#DEFAULT}. */
  default <T extends @Nullable Object> CompletableFuture<T> call(
      Function<AsyncTransaction, ? extends CompletionStage<T>> body) {
    return call(Retry.DEFAULT, body);
  }

  /**
   * Runs {@code body} in a new transaction, and commits once the stage that it returns is complete.
   * It repeats and rolls back as {@link Store#call(Retry, Function)} does.
   */
  <T extends @Nullable Object> CompletableFuture<T> call(
      Retry retry, Function<AsyncTransaction, ? extends CompletionStage<T>> body);
}

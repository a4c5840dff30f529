package io.noticedb.api;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.time.Instant;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ForkJoinPool;
import java.util.concurrent.ForkJoinWorkerThread;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * An {@link AsyncStore} that makes a store's blocking calls on threads of its own.
 *
 * <p>The pool is a {@link ForkJoinPool} because that adds a thread for each callback that waits on
 * another future, where a plain pool would deadlock. Its threads are daemons, and end when idle.
 */
final class PooledStore extends PooledReads<Store> implements AsyncStore {
  private static final int THREADS = 64;
  private static final int MOST_THREADS = 1024;
  private static final long IDLE_SECONDS = 10;

  private final Store store;

  PooledStore(Store store) {
    super(newPool());
    this.store = store;
  }

  private static ForkJoinPool newPool() {
    return new ForkJoinPool(
        THREADS,
        pool -> {
          ForkJoinWorkerThread thread =
              ForkJoinPool.defaultForkJoinWorkerThreadFactory.newThread(pool);
          thread.setName("noticedb-async-" + thread.getName());
          return thread;
        },
        /* handler= */ null,
        /* asyncMode= */ true,
        /* corePoolSize= */ 0,
        MOST_THREADS,
        /* minimumRunnable= */ THREADS,
        /* saturate= */ null,
        IDLE_SECONDS,
        SECONDS);
  }

  @Override
  <T extends @Nullable Object> CompletableFuture<T> start(Function<Store, T> work) {
    return CompletableFuture.supplyAsync(() -> work.apply(store), pool);
  }

  @Override
  public CompletableFuture<AsyncTransaction> begin() {
    return admit(0, () -> open(Store::begin));
  }

  @Override
  public CompletableFuture<AsyncTransaction> beginReadOnly() {
    return admit(0, () -> open(Store::beginReadOnly));
  }

  @Override
  public CompletableFuture<AsyncTransaction> beginAt(long version) {
    return admit(0, () -> open(target -> target.beginAt(version)));
  }

  @Override
  public CompletableFuture<AsyncTransaction> beginAt(Instant time) {
    requireNonNull(time, "time is null");
    return admit(0, () -> open(target -> target.beginAt(time)));
  }

  private CompletableFuture<AsyncTransaction> open(Function<Store, Transaction> begin) {
    return start(begin.andThen(transaction -> new PooledTransaction(transaction, pool)));
  }

  @Override
  public CompletableFuture<Long> commit(Commit commit) {
    requireNonNull(commit, "commit is null");
    return commit(() -> commit);
  }

  private CompletableFuture<Long> commit(Supplier<Commit> commit) {
    return submit(
        arguments -> {
          Commit copy = arguments.keep(commit.get());
          return target -> target.commit(copy);
        });
  }

  @Override
  public CompletableFuture<Long> put(String key, String value) {
    return commit(() -> Commit.of().put(Text.encodeKey(key), Text.encodeValue(value)));
  }

  @Override
  public CompletableFuture<Long> delete(String key) {
    return commit(() -> Commit.of().delete(Text.encodeKey(key)));
  }

  @Override
  public <T extends @Nullable Object> CompletableFuture<T> call(
      Retry retry, Function<AsyncTransaction, ? extends CompletionStage<T>> body) {
    requireNonNull(retry, "retry is null");
    requireNonNull(body, "body is null");
    return admit(0, () -> new RetriedCall<T>(() -> open(Store::begin), retry, body, pool).start());
  }
}

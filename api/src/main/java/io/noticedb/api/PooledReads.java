package io.noticedb.api;

import static java.util.Objects.requireNonNull;

import io.noticedb.concurrent.MemoryPool;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Runs a blocking {@link Reads} on a pool, and hands out the outcomes. Any thread may call. */
abstract class PooledReads<S extends Reads> implements AsyncReads {
  /** Copies a call's arguments on the caller's thread, and returns the rest of the call. */
  interface Preparation<S, T extends @Nullable Object>
      extends Function<Arguments, Function<S, T>> {}

  private static final int MAX_CALLS = 4096;
  private static final long MAX_BYTES = 64 << 20;

  final Executor pool;
  private final Semaphore calls = new Semaphore(MAX_CALLS);

  /** Admits a call of any size while the unfinished ones hold less than {@link #MAX_BYTES}. */
  private final MemoryPool memory = new MemoryPool(MAX_BYTES - 1);

  PooledReads(Executor pool) {
    this.pool = pool;
  }

  /** Starts work on the pool. Callers never see this future, so they cannot hold up later work. */
  abstract <T extends @Nullable Object> CompletableFuture<T> start(Function<S, T> work);

  @Override
  public final CompletableFuture<byte @Nullable []> get(byte[] key) {
    requireNonNull(key, "key is null");
    return submit(
        arguments -> {
          byte[] copy = arguments.keep(key);
          return reads -> reads.get(copy);
        });
  }

  @Override
  public final CompletableFuture<@Nullable String> get(String key) {
    return submit(
        arguments -> {
          arguments.keep(Text.encodeKey(key));
          return reads -> reads.get(key);
        });
  }

  @Override
  public final CompletableFuture<@Nullable Entry> getEntry(byte[] key) {
    requireNonNull(key, "key is null");
    return submit(
        arguments -> {
          byte[] copy = arguments.keep(key);
          return reads -> reads.getEntry(copy);
        });
  }

  @Override
  public final CompletableFuture<List<@Nullable Entry>> getAll(List<byte[]> keys) {
    requireNonNull(keys, "keys is null");
    keys.forEach(each -> requireNonNull(each, "keys has a null element"));
    return submit(
        arguments -> {
          List<byte[]> copies = keys.stream().map(arguments::keep).toList();
          return reads -> reads.getAll(copies);
        });
  }

  @Override
  public final CompletableFuture<List<Entry>> scan(Scan scan) {
    requireNonNull(scan, "scan is null");
    return submit(
        arguments -> {
          Scan copy = scan.over(arguments.keep(scan.range()));
          return reads -> reads.scan(copy).toList();
        });
  }

  final <T extends @Nullable Object> CompletableFuture<T> submit(Preparation<S, T> preparation) {
    Arguments arguments = new Arguments();
    try {
      Function<S, T> work = preparation.apply(arguments);
      return admit(arguments.bytes(), () -> start(work));
    } catch (NoticeDbException e) {
      return CompletableFuture.failedFuture(e);
    }
  }

  /** Starts a call if there is room for it. The room is free again before any callback runs. */
  final <T extends @Nullable Object> CompletableFuture<T> admit(
      long bytes, Supplier<CompletableFuture<T>> call) {
    if (calls.tryAcquire()) {
      if (memory.tryOvercommit(bytes)) {
        return handOut(
            call.get(),
            () -> {
              memory.release(bytes);
              calls.release();
            });
      }
      calls.release();
    }
    return CompletableFuture.failedFuture(
        Reason.OVERLOADED.exception(
            "%s asynchronous calls with %s bytes are unfinished; wait for some before making more"
                .formatted(MAX_CALLS - calls.availablePermits(), memory.reservedBytes())));
  }

  /** A future for the caller, which a task of its own completes. */
  @SuppressWarnings("FutureReturnValueIgnored") // The callback takes both outcomes.
  final <T extends @Nullable Object> CompletableFuture<T> handOut(
      CompletableFuture<T> outcome, Runnable first) {
    CompletableFuture<T> result = new CompletableFuture<>();
    outcome.whenCompleteAsync(
        (value, failure) -> {
          first.run();
          if (failure != null) {
            result.completeExceptionally(causeOf(failure));
          } else if (!result.complete(value) && value instanceof PooledTransaction unclaimed) {
            unclaimed.rollback();
          }
        },
        pool);
    return result;
  }

  static Throwable causeOf(Throwable failure) {
    Throwable cause = failure.getCause();
    return failure instanceof CompletionException && cause != null ? cause : failure;
  }
}

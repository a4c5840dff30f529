package io.noticedb.api;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * An {@link AsyncTransaction} that makes a transaction's blocking calls on a pool, as a chain of
 * steps. Writes gather here, and go ahead of the next step.
 */
final class PooledTransaction extends PooledReads<Transaction> implements AsyncTransaction {
  private final Transaction transaction;
  private final long readVersion;

  /** The bytes of the writes that have not reached the transaction. */
  private final AtomicLong waitingBytes = new AtomicLong();

  // All guarded by this.
  private CompletableFuture<?> last = CompletableFuture.completedFuture(true);
  private List<Runnable> writes = new ArrayList<>();
  private boolean overfull;

  /** Why a write was refused. Used only in steps. */
  private @Nullable RuntimeException refusal;

  PooledTransaction(Transaction transaction, Executor pool) {
    super(pool);
    this.transaction = transaction;
    this.readVersion = transaction.readVersion();
  }

  @Override
  public long readVersion() {
    return readVersion;
  }

  @Override
  public void write(Mutation mutation) {
    requireNonNull(mutation, "mutation is null");
    Arguments arguments = new Arguments();
    Mutation copy = arguments.keep(mutation);
    gather(arguments.bytes(), () -> transaction.write(copy));
  }

  @Override
  public void require(Condition condition) {
    requireNonNull(condition, "condition is null");
    Arguments arguments = new Arguments();
    Condition copy = arguments.keep(condition);
    gather(arguments.bytes(), () -> transaction.require(copy));
  }

  private synchronized void gather(long bytes, Runnable write) {
    if (overfull) {
      return;
    }
    long total = waitingBytes.addAndGet(bytes);
    overfull = total > Limits.DEFAULT_TRANSACTION_BYTES;
    writes.add(
        () -> {
          waitingBytes.addAndGet(-bytes);
          Limits.checkTransaction(total, Limits.DEFAULT_TRANSACTION_BYTES);
          write.run();
        });
  }

  @Override
  public CompletableFuture<Long> commit() {
    return handOut(start(Transaction::commit), () -> {});
  }

  @Override
  public CompletableFuture<Long> commit(byte[] commitId) {
    requireNonNull(commitId, "commitId is null");
    byte[] copy = commitId.clone();
    return handOut(start(target -> target.commit(copy)), () -> {});
  }

  @Override
  public synchronized CompletableFuture<Void> rollback() {
    writes.clear();
    CompletableFuture<Void> step =
        last.handle((result, failure) -> true).thenRunAsync(transaction::rollback, pool);
    last = step;
    return handOut(step, () -> {});
  }

  @Override
  synchronized <T extends @Nullable Object> CompletableFuture<T> start(
      Function<Transaction, T> work) {
    List<Runnable> earlier = writes;
    writes = new ArrayList<>();
    CompletableFuture<T> step =
        last.handleAsync(
            (result, failure) -> {
              apply(earlier);
              return work.apply(transaction);
            },
            pool);
    last = step;
    return step;
  }

  private void apply(List<Runnable> earlier) {
    if (refusal != null) {
      throw refusal;
    }
    try {
      earlier.forEach(Runnable::run);
    } catch (RuntimeException e) {
      refusal = e;
      transaction.rollback();
      throw e;
    }
  }
}

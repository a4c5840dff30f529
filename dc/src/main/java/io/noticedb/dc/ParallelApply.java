package io.noticedb.dc;

import io.noticedb.api.Keys;
import io.noticedb.spi.Write;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Phaser;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Applies a batch's writes from several threads, each to a range of keys at a time. The caller is
 * one of them, so a small batch wakes nobody. One thread may call at a time.
 *
 * <p>A key's writes stay in one part, in their order. Parts meet in the tree only at the leaves on
 * their borders and in the index, where notices settle any race.
 */
final class ParallelApply implements AutoCloseable {
  /**
   * Enough to repay waking a thread, and few enough that all threads end at about the same time.
   */
  static final int PART_WRITES = 512;

  private final int helpers;
  private final ThreadPoolExecutor pool;

  ParallelApply(int threads) {
    helpers = threads - 1;
    pool =
        new ThreadPoolExecutor(
            threads,
            threads,
            1,
            TimeUnit.MINUTES,
            new ArrayBlockingQueue<>(threads),
            ParallelApply::newThread,
            new ThreadPoolExecutor.DiscardPolicy());
    pool.allowCoreThreadTimeOut(true);
  }

  /** Returns once no part is under way. After a failure, which it throws, no other part begins. */
  void run(List<Write> writes, Consumer<List<Write>> applier) {
    Queue<List<Write>> parts = helpers == 0 ? new ArrayDeque<>() : cut(writes);
    if (parts.size() <= 1) {
      applier.accept(writes);
      return;
    }
    var failure = new AtomicReference<@Nullable Throwable>();
    Phaser atWork = new Phaser(1);
    Runnable help =
        () -> {
          if (atWork.register() == 0) { // Otherwise the batch is over.
            drain(parts, applier, failure);
            atWork.arrive();
          }
        };
    try {
      for (int left = Math.min(helpers, parts.size() - 1); left > 0; left--) {
        pool.execute(help);
      }
    } finally { // Even if no thread could be started, some may be at work.
      drain(parts, applier, failure);
      atWork.arriveAndAwaitAdvance();
    }
    if (failure.get() instanceof Error error) {
      throw error;
    } else if (failure.get() instanceof RuntimeException exception) {
      throw exception;
    }
  }

  private static void drain(
      Queue<List<Write>> parts,
      Consumer<List<Write>> applier,
      AtomicReference<@Nullable Throwable> failure) {
    try {
      for (List<Write> part; (part = parts.poll()) != null; ) {
        applier.accept(part);
      }
    } catch (RuntimeException | Error e) {
      failure.compareAndSet(null, e);
      parts.clear();
    }
  }

  /** No parts at all unless the writes are in key order. */
  private static Queue<List<Write>> cut(List<Write> writes) {
    Queue<List<Write>> parts = new ConcurrentLinkedQueue<>();
    int from = 0;
    for (int next = 1; next < writes.size(); next++) {
      int order = Keys.ORDER.compare(writes.get(next - 1).key(), writes.get(next).key());
      if (order > 0) {
        return new ArrayDeque<>();
      }
      if (order < 0 && next - from >= PART_WRITES) {
        parts.add(writes.subList(from, next));
        from = next;
      }
    }
    parts.add(writes.subList(from, writes.size()));
    return parts;
  }

  private static Thread newThread(Runnable work) {
    Thread thread = new Thread(work, "noticedb-dc-apply");
    thread.setDaemon(true);
    return thread;
  }

  @Override
  public void close() {
    pool.shutdown();
  }
}

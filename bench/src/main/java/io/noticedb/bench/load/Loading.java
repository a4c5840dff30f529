package io.noticedb.bench.load;

import io.noticedb.bench.engine.DataSet;
import io.noticedb.bench.engine.Engine;
import io.noticedb.bench.engine.EngineSession;
import io.noticedb.bench.engine.TransactionStep;
import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/** Fills a store and warms its caches, in the same way for every system. */
public final class Loading {
  private static final int MOST_BATCH_RECORDS = 10_000;
  private static final int FEWEST_BATCHES = 100;
  private static final int READ_BATCH_KEYS = 1_000;
  private static final int WRITERS = 2;

  /** Enough to hide the round trips of a server that must ask another. */
  private static final int READERS = 16;

  private interface BatchWork {
    void run(EngineSession session, Stream<byte[]> keys) throws Exception;
  }

  private Loading() {}

  /**
   * Writes the records, and lets the store settle. Each batch is a random sample of all keys, so
   * the store grows as under random writes. Sorting a batch only spares the processor's cache.
   */
  public static void fill(Engine engine, int records) throws IOException, InterruptedException {
    write(engine, records);
    engine.settle();
  }

  /** The first step of {@link #fill}. */
  public static void write(Engine engine, int records) {
    inBatches(
        engine,
        WRITERS,
        records,
        Math.min(MOST_BATCH_RECORDS, records / FEWEST_BATCHES + 1),
        (session, keys) ->
            session.load(
                keys.map(key -> new TransactionStep(key, DataSet.value(key, 0))).toList()));
  }

  /** Puts uniformly chosen records, one to a commit, and lets the store settle. */
  public static void overwrite(Engine engine, int records, long puts) throws Exception {
    Chooser chooser = new Chooser(records, /* seed= */ 0);
    try (EngineSession session = engine.session()) {
      for (long put = 0; put < puts; put++) {
        byte[] key = chooser.uniformKey();
        session.put(key, chooser.valueFor(key));
      }
    }
    engine.settle();
  }

  /** Reads and checks each of the first so many records. */
  public static void readOnce(Engine engine, int records) {
    inBatches(
        engine,
        READERS,
        records,
        READ_BATCH_KEYS,
        (session, keys) -> session.getAll(keys.toList()));
  }

  private static void inBatches(
      Engine engine, int threads, int records, int batch, BatchWork work) {
    AtomicInteger next = new AtomicInteger();
    Runnable share =
        () -> {
          try (EngineSession session = engine.session()) {
            for (int first; (first = next.getAndAdd(batch)) < records; ) {
              work.run(session, DataSet.sortedKeys(first, Math.min(records, first + batch)));
            }
          } catch (Exception e) {
            throw new CompletionException(e);
          }
        };
    inParallel(threads, RunPlan.limitForLoading(records), share);
  }

  /** Runs a task on each of several threads, and throws if one fails or exceeds the limit. */
  public static void inParallel(int threads, Duration limit, Runnable share) {
    CompletableFuture<?>[] shares = new CompletableFuture<?>[threads];
    Arrays.setAll(
        shares, unused -> CompletableFuture.runAsync(share, task -> new Thread(task).start()));
    CompletableFuture.allOf(shares).orTimeout(limit.toSeconds(), TimeUnit.SECONDS).join();
  }
}

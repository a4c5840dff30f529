package io.noticedb.bench.load;

import io.noticedb.bench.engine.Engine;
import io.noticedb.bench.engine.Operation;
import io.noticedb.bench.engine.Records;
import io.noticedb.bench.engine.Session;
import java.io.IOException;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Fills a store and warms its caches, in the same way for every system. */
public final class Loading {
  private static final int MOST_BATCH_RECORDS = 10_000;
  private static final int FEWEST_BATCHES = 100;
  private static final int READ_BATCH_KEYS = 1_000;
  private static final int READERS = 2;

  private Loading() {}

  /** Writes the records, whose keys come in random order, and lets the store settle. */
  public static void fill(Engine engine, int records) throws IOException, InterruptedException {
    int batch = Math.min(MOST_BATCH_RECORDS, records / FEWEST_BATCHES + 1);
    try (Session session = engine.session()) {
      for (int first = 0; first < records; first += batch) {
        session.load(
            keys(first, batch, records)
                .map(key -> new Operation(key, Records.value(key, 0)))
                .toList());
      }
    }
    engine.settle();
  }

  /** Puts uniformly chosen records, one to a commit, and lets the store settle. */
  public static void overwrite(Engine engine, int records, long puts)
      throws IOException, InterruptedException {
    Chooser chooser = new Chooser(records, /* seed= */ 0);
    try (Session session = engine.session()) {
      for (long put = 0; put < puts; put++) {
        byte[] key = chooser.uniformKey();
        session.put(key, chooser.valueFor(key));
      }
    }
    engine.settle();
  }

  /** Reads and checks each of the first so many records. */
  public static void readOnce(Engine engine, int records) {
    CompletableFuture<?>[] readers = new CompletableFuture<?>[READERS];
    Arrays.setAll(
        readers, reader -> CompletableFuture.runAsync(() -> readShare(engine, records, reader)));
    CompletableFuture.allOf(readers)
        .orTimeout(Plan.limitForLoading(records).toSeconds(), TimeUnit.SECONDS)
        .join();
  }

  private static void readShare(Engine engine, int records, int reader) {
    try (Session session = engine.session()) {
      for (int first = reader * READ_BATCH_KEYS;
          first < records;
          first += READERS * READ_BATCH_KEYS) {
        session.getAll(keys(first, READ_BATCH_KEYS, records).toList());
      }
    }
  }

  private static Stream<byte[]> keys(int first, int most, int records) {
    return IntStream.range(first, Math.min(records, first + most)).mapToObj(Records::key);
  }
}

package io.noticedb.bench;

import io.noticedb.api.Cursor;
import io.noticedb.api.Entry;
import io.noticedb.api.Keys;
import io.noticedb.api.Reads;
import io.noticedb.api.Scan;
import io.noticedb.api.Store;
import io.noticedb.api.Transaction;
import io.noticedb.bench.engine.DataSet;
import io.noticedb.bench.load.LoadTask;
import io.noticedb.bench.load.Loading;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntPredicate;
import java.util.function.IntUnaryOperator;
import java.util.function.ObjIntConsumer;
import java.util.stream.IntStream;

/** Records with hashed keys and 1,000-byte values, each of which can be checked by itself. */
final class LargeRecords {
  static final int VALUE_BYTES = 1_000;
  static final int RECORD_BYTES = DataSet.KEY_BYTES + VALUE_BYTES;

  private static final int CALLERS = 4;
  private static final int WRITES_PER_TRANSACTION = 200;

  private LargeRecords() {}

  /** Puts record {@code number} of the step, for each step from 0 to {@code steps}. */
  static void put(Store store, int steps, IntUnaryOperator number) {
    write(
        store,
        steps,
        (transaction, step) -> {
          int chosen = number.applyAsInt(step);
          transaction.put(DataSet.key(chosen), value(chosen));
        });
  }

  /** A caller that puts random records, one to a commit. */
  static LoadTask overwriter(Store store, int records) {
    return new LoadTask() {
      @Override
      public int call() {
        int number = ThreadLocalRandom.current().nextInt(records);
        store.put(DataSet.key(number), value(number));
        return 0;
      }

      @Override
      public void close() {}
    };
  }

  /** Takes the steps from several threads, a few hundred to a transaction. */
  static void write(Store store, int steps, ObjIntConsumer<Transaction> step) {
    AtomicInteger next = new AtomicInteger();
    Runnable caller =
        () -> {
          for (int first; (first = next.getAndAdd(WRITES_PER_TRANSACTION)) < steps; ) {
            int[] batch =
                IntStream.range(first, Math.min(steps, first + WRITES_PER_TRANSACTION)).toArray();
            store.run(tx -> Arrays.stream(batch).forEach(i -> step.accept(tx, i)));
          }
        };
    Loading.inParallel(CALLERS, Duration.ofDays(1), caller);
  }

  /** Scans the store, and throws unless it holds exactly the expected records, in order. */
  static void check(Reads store, int records, IntPredicate expected) {
    long newest = store instanceof Transaction snapshot ? snapshot.readVersion() : Long.MAX_VALUE;
    long found = 0;
    byte[] previous = {};
    try (Cursor cursor = store.scan(Scan.all())) {
      for (; cursor.hasNext(); found++) {
        Entry entry = cursor.next();
        int number = ByteBuffer.wrap(entry.value()).getInt();
        if (Keys.ORDER.compare(previous, entry.key()) >= 0
            || entry.version() > newest
            || number >= records
            || !expected.test(number)
            || !Arrays.equals(entry.key(), DataSet.key(number))
            || !Arrays.equals(entry.value(), value(number))) {
          throw new IllegalStateException("the scan returned a wrong record: " + entry);
        }
        previous = entry.key();
      }
    }
    long wanted = IntStream.range(0, records).filter(expected).count();
    if (found != wanted) {
      throw new IllegalStateException("the scan returned " + found + " of " + wanted + " records");
    }
  }

  private static byte[] value(int number) {
    byte[] value = new byte[VALUE_BYTES];
    new SplittableRandom(number).nextBytes(value);
    return ByteBuffer.wrap(value).putInt(number).array();
  }
}

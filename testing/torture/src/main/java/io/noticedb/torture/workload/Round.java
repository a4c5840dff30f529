package io.noticedb.torture.workload;

import io.noticedb.api.Entry;
import io.noticedb.api.Transaction;
import io.noticedb.torture.history.Anomaly;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;

/**
 * A bounded part of a workload, on keys that nothing has used before. Checking each round by itself
 * keeps the cost of checking constant however long a drill runs.
 */
interface Round extends AutoCloseable {
  /** Writes what must be there before the first attempt. It may be called more than once. */
  default void prepare(Transaction transaction) {}

  /** Runs one transaction, and remembers what became of it. Any thread may call. */
  void attempt(Transactor transactor, Random random);

  /** Waits until the round's records are final, given that nothing commits after this version. */
  default void settle(Transactor transactor, long version) throws InterruptedException {}

  /** Compares the attempts with the round's records, read in key order once they are final. */
  List<Anomaly> check(List<Entry> stored);

  /** One line for each attempt, as evidence. */
  Stream<String> history();

  @Override
  default void close() {}
}

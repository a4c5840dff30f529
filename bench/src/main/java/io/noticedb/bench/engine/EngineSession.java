package io.noticedb.bench.engine;

import java.util.List;

/**
 * One caller's connection and buffers. One thread may call. Every read copies its value out of the
 * store and checks it.
 */
public interface EngineSession extends AutoCloseable {
  int MAX_RETRIES = 100_000;

  /** Writes new records as one batch. */
  default void load(List<TransactionStep> records) {
    if (!transact(records)) {
      throw new IllegalStateException("a batch of the load met a conflict");
    }
  }

  void get(byte[] key);

  /** Reads each key, in few requests if there is a server. Only the warm-up does this. */
  default void getAll(List<byte[]> keys) {
    keys.forEach(this::get);
  }

  void put(byte[] key, byte[] value);

  /** Reads up to {@code count} records from {@code start} on, and returns how many there were. */
  int scan(byte[] start, int count);

  /** Runs the operations in turn as one serializable transaction. False if it met a conflict. */
  boolean transact(List<TransactionStep> operations);

  /** Repeats the transaction at once until it commits, and returns the number of conflicts. */
  default int commit(List<TransactionStep> operations) {
    for (int retries = 0; retries < MAX_RETRIES; retries++) {
      if (transact(operations)) {
        return retries;
      }
    }
    throw new IllegalStateException("a transaction met " + MAX_RETRIES + " conflicts in a row");
  }

  @Override
  default void close() {}
}

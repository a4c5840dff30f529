package io.noticedb.bench.engine;

import java.util.List;

/**
 * One caller's connection and buffers. One thread may call. Every read copies its value out of the
 * store and checks it. A failure comes as the store's own exception, and ends the run.
 */
public interface EngineSession extends AutoCloseable {
  int MAX_RETRIES = 100_000;

  /** Writes new records as one batch. */
  default void load(List<TransactionStep> records) throws Exception {
    if (!transact(records)) {
      throw new IllegalStateException("a batch of the load met a conflict");
    }
  }

  void get(byte[] key) throws Exception;

  /** Reads each key, in few requests if there is a server. Only the warm-up does this. */
  default void getAll(List<byte[]> keys) throws Exception {
    for (byte[] key : keys) {
      get(key);
    }
  }

  void put(byte[] key, byte[] value) throws Exception;

  /** Reads up to {@code count} records from {@code start} on, and returns how many there were. */
  int scan(byte[] start, int count) throws Exception;

  /** Runs the operations in turn as one serializable transaction. False if it met a conflict. */
  boolean transact(List<TransactionStep> operations) throws Exception;

  /** Repeats the transaction at once until it commits, and returns the number of conflicts. */
  default int commit(List<TransactionStep> operations) throws Exception {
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

package io.noticedb.bench;

import java.util.List;

/** A store under test. Any thread may call. Every read copies its value out and checks it. */
interface Engine extends AutoCloseable {
  /** Writes the records as one batch. */
  void load(List<Operation> records);

  /** Finishes the work that loading has left, so that none of it falls into the measurement. */
  void settle();

  void get(byte[] key);

  void put(byte[] key, byte[] value);

  /** Reads up to {@code count} records from {@code start} on, and returns how many there were. */
  int scan(byte[] start, int count);

  /** Runs the operations as one serializable transaction. False if it met a conflict. */
  boolean transact(List<Operation> operations);

  @Override
  void close();
}

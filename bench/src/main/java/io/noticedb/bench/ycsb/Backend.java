package io.noticedb.bench.ycsb;

import java.io.IOException;
import java.util.List;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** A store of byte strings. Any thread may call. */
interface Backend extends AutoCloseable {
  byte @Nullable [] get(byte[] key) throws Exception;

  /** The values of up to {@code count} keys from {@code start} on, and before {@code end}. */
  List<byte[]> scan(byte[] start, byte[] end, int count) throws Exception;

  void put(byte[] key, byte[] value) throws Exception;

  /**
   * Reads and replaces a value in one serializable transaction.
   *
   * @return false if it met a conflict, and changed nothing
   * @throws java.util.NoSuchElementException if the key is absent
   */
  boolean tryUpdate(byte[] key, UnaryOperator<byte[]> change) throws Exception;

  void delete(byte[] key) throws Exception;

  /** Finishes the work that loading has left. */
  void settle() throws IOException, InterruptedException;

  @Override
  void close();
}

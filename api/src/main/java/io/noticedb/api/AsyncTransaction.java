package io.noticedb.api;

import java.util.concurrent.CompletableFuture;

/**
 * A {@link Transaction} whose calls return at once. Any thread may call, and the calls take effect
 * in the order in which they were made.
 *
 * <p>A write has no future of its own. If one is refused, the transaction rolls back, and the later
 * reads and the commit fail with that refusal. Up to 64 MiB of writes, and 4,096 reads, may be
 * waiting at a time.
 */
public interface AsyncTransaction extends AsyncReads {
  /** See {@link Transaction#readVersion}. */
  long readVersion();

  /** See {@link Transaction#write}. */
  void write(Mutation mutation);

  /** See {@link Transaction#require}. */
  void require(Condition condition);

  default void put(byte[] key, byte[] value) {
    write(new Mutation.Put(key, value));
  }

  /** Throws at once if either is not {@link Text}. */
  default void put(String key, String value) {
    put(Text.encodeKey(key), Text.encodeValue(value));
  }

  default void delete(byte[] key) {
    write(new Mutation.Delete(key));
  }

  /** Throws at once if the key is not {@link Text}. */
  default void delete(String key) {
    delete(Text.encodeKey(key));
  }

  /** See {@link Transaction#commit()}. */
  CompletableFuture<Long> commit();

  /** See {@link Transaction#commit(byte[])}. */
  CompletableFuture<Long> commit(byte[] commitId);

  /** See {@link Transaction#rollback}. */
  CompletableFuture<Void> rollback();
}

package io.noticedb.api;

import java.time.Duration;

/**
 * Reads from one snapshot, and writes that commit together or not at all. One thread may call at a
 * time.
 *
 * <p>Reads see the transaction's own earlier writes. A cursor sees those made before it was opened.
 */
public interface Transaction extends Reads, AutoCloseable {
  /** The version of the newest commit that this transaction sees. */
  long readVersion();

  /** Buffers a write. One that is refused for its size leaves the transaction as it was. */
  void put(byte[] key, byte[] value);

  /** Stores a value that expires {@code timeToLive} after the commit, or never if that is zero. */
  default void put(byte[] key, byte[] value, Duration timeToLive) {
    write(new Mutation.Put(key, value, timeToLive));
  }

  default void put(String key, String value) {
    put(Text.encodeKey(key), Text.encodeValue(value));
  }

  default void put(String key, String value, Duration timeToLive) {
    put(Text.encodeKey(key), Text.encodeValue(value), timeToLive);
  }

  /** Buffers the removal of a key, present or not. */
  void delete(byte[] key);

  default void delete(String key) {
    delete(Text.encodeKey(key));
  }

  /** Removes every key in a range, at the same cost however many there are. */
  default void deleteRange(KeyRange range) {
    write(new Mutation.DeleteRange(range));
  }

  /** Makes an {@link Mutation.Add}. */
  default void add(byte[] key, long delta) {
    write(new Mutation.Add(key, delta));
  }

  default void add(String key, long delta) {
    add(Text.encodeKey(key), delta);
  }

  /** Buffers a mutation of any kind. Reading a key after adding to it counts as a read of it. */
  void write(Mutation mutation);

  /** Makes the commit depend on a condition. A condition is not a read, and never conflicts. */
  void require(Condition condition);

  /** Names the commit, as {@link Commit#withId} does, and commits. */
  long commit(byte[] commitId);

  /**
   * Applies the writes and ends the transaction. One that only read, or read nothing, never
   * conflicts.
   *
   * @return the version of the commit, or the read version if nothing was written
   * @throws AbortedException if another commit changed what this one read; nothing was applied
   * @throws CommitUnknownException if the commit may or may not have been applied
   */
  long commit();

  /** Discards the writes. Does nothing once the transaction has ended. */
  void rollback();

  /** Rolls back, unless the transaction has ended. */
  @Override
  default void close() {
    rollback();
  }
}

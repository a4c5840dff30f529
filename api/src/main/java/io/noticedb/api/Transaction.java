package io.noticedb.api;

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

  /** Buffers the removal of a key, present or not. */
  void delete(byte[] key);

  /** Buffers a mutation of any kind. Reading a key after adding to it counts as a read of it. */
  default void write(Mutation mutation) {
    throw new UnsupportedOperationException();
  }

  /** Makes the commit depend on a condition. A condition is not a read, and never conflicts. */
  default void require(Condition condition) {
    throw new UnsupportedOperationException();
  }

  /** Names the commit, as {@link Commit#withId} does, and commits. */
  default long commit(byte[] commitId) {
    throw new UnsupportedOperationException();
  }

  /**
   * Applies the writes and ends the transaction. One that wrote nothing, or read nothing, never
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

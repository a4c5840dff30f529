package io.noticedb.api;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.time.Instant;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * An ordered, strictly serializable key-value store. Any thread may call.
 *
 * <p>Keys and values are any bytes within the {@link Limits}, and keys sort as unsigned bytes. The
 * store copies the arrays that it keeps and gives away the arrays that it returns, so a caller may
 * change either. Failures are unchecked {@link NoticeDbException}s.
 *
 * <p>A read or write made directly on the store is a transaction of its own. Where a method takes a
 * {@code String}, that stands for its bytes as {@link Text}.
 */
public interface Store extends Reads, AutoCloseable {
  /** Starts a transaction that sees every commit acknowledged before this call. */
  Transaction begin();

  /** Starts a transaction that refuses writes, and so keeps no record of what it reads. */
  Transaction beginReadOnly();

  /**
   * Starts a read-only transaction on the store as a past commit left it. Keys have expired or not
   * as of that commit's time.
   *
   * @throws OutOfRangeException if the version is older than the history, or does not exist yet
   */
  default Transaction beginAt(long version) {
    throw hasNoHistory();
  }

  /** As {@link #beginAt(long)}, on the store as it was at the end of that millisecond. */
  default Transaction beginAt(Instant time) {
    throw hasNoHistory();
  }

  /**
   * The last put or delete of a key before a version, or null if the history has none. Start from
   * {@link Long#MAX_VALUE}, and pass each result's version to get the one before it.
   */
  default @Nullable Revision revisionBefore(byte[] key, long version) {
    throw hasNoHistory();
  }

  /** Stores a value and returns the version of the commit. */
  long put(byte[] key, byte[] value);

  /** Stores a value that expires {@code timeToLive} after the commit, or never if that is zero. */
  default long put(byte[] key, byte[] value, Duration timeToLive) {
    return commit(Commit.of(new Mutation.Put(key, value, timeToLive)));
  }

  default long put(String key, String value) {
    return put(Text.encodeKey(key), Text.encodeValue(value));
  }

  default long put(String key, String value, Duration timeToLive) {
    return put(Text.encodeKey(key), Text.encodeValue(value), timeToLive);
  }

  /** Removes a key, present or not, and returns the version of the commit. */
  long delete(byte[] key);

  default long delete(String key) {
    return delete(Text.encodeKey(key));
  }

  /** Removes every key in a range, at the same cost however many there are. */
  default long deleteRange(KeyRange range) {
    return commit(Commit.of(new Mutation.DeleteRange(range)));
  }

  /** Makes an {@link Mutation.Add}, and returns the version of the commit, not the sum. */
  default long add(byte[] key, long delta) {
    return commit(Commit.of(new Mutation.Add(key, delta)));
  }

  default long add(String key, long delta) {
    return add(Text.encodeKey(key), delta);
  }

  /**
   * Applies a commit's mutations if all its conditions hold, and returns its version.
   *
   * @throws FailedPreconditionException if one does not, or an add fails; nothing was applied
   */
  long commit(Commit commit);

  /** Watches the commits in a range from now on. */
  Watch watch(KeyRange range);

  /**
   * Watches the commits in a range that follow {@code afterVersion}, such as the read version of a
   * scan or the last version that an earlier watch delivered.
   *
   * @throws OutOfRangeException if the store no longer keeps them, or has no such version yet
   */
  Watch watch(KeyRange range, long afterVersion);

  /** As {@link #watch(KeyRange)}, with {@link Watch#previous}. The store must keep a history. */
  default Watch watchWithPrevious(KeyRange range) {
    throw hasNoHistory();
  }

  /** As {@link #watchWithPrevious(KeyRange)}, after a version that the history reaches back to. */
  default Watch watchWithPrevious(KeyRange range, long afterVersion) {
    throw hasNoHistory();
  }

  /** Runs {@code body} as {@link #call(Retry, Function)} does, with {@link Retry#DEFAULT}. */
  default void run(Consumer<Transaction> body) {
    run(Retry.DEFAULT, body);
  }

  /** Runs {@code body} as {@link #call(Retry, Function)} does. */
  default void run(Retry retry, Consumer<Transaction> body) {
    requireNonNull(body, "body is null");
    call(
        retry,
        transaction -> {
          body.accept(transaction);
          return true;
        });
  }

  /** Runs {@code body} as {@link #call(Retry, Function)} does, with {@link Retry#DEFAULT}. */
  default <T extends @Nullable Object> T call(Function<Transaction, T> body) {
    return call(Retry.DEFAULT, body);
  }

  /**
   * Runs {@code body} in a new transaction, commits, and returns what the body returned.
   *
   * <p>After an {@link AbortedException} the body runs again, so it should have no effect outside
   * the transaction. Any other exception rolls back and reaches the caller. That includes {@link
   * CommitUnknownException}, since running again could apply the work twice.
   */
  default <T extends @Nullable Object> T call(Retry retry, Function<Transaction, T> body) {
    requireNonNull(retry, "retry is null");
    return retry.call(this::begin, body);
  }

  /** Frees what the store holds, once. Other calls then throw {@link ClosedException}. */
  @Override
  void close();

  private NoticeDbException hasNoHistory() {
    return Reason.UNIMPLEMENTED.exception(getClass().getName() + " cannot read the past");
  }
}

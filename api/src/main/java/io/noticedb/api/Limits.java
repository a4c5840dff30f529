package io.noticedb.api;

import static java.util.Objects.requireNonNull;

/** The sizes that every store accepts. */
public final class Limits {
  public static final int MAX_KEY_BYTES = 16 << 10;
  public static final int MAX_VALUE_BYTES = 2 << 20;

  /** A bound of a deleted range may be one longer than a key, so that it can follow any. */
  public static final int MAX_BOUND_BYTES = MAX_KEY_BYTES + 1;

  public static final int MAX_COMMIT_ID_BYTES = 256;

  /** The keys and values that one transaction may write, unless the store is set otherwise. */
  public static final int DEFAULT_TRANSACTION_BYTES = 64 << 20;

  /** The values that one {@link Reads#getAll} may return. */
  public static final int MAX_GET_ALL_BYTES = 64 << 20;

  private Limits() {}

  /** Throws {@link InvalidArgumentException} if the key is too long. */
  public static void checkKey(byte[] key) {
    requireNonNull(key, "key is null");
    check(Reason.KEY_TOO_LARGE, "key", key.length, MAX_KEY_BYTES);
  }

  /** Throws {@link InvalidArgumentException} if the value is too long. */
  public static void checkValue(byte[] value) {
    requireNonNull(value, "value is null");
    check(Reason.VALUE_TOO_LARGE, "value", value.length, MAX_VALUE_BYTES);
  }

  /** Throws {@link InvalidArgumentException} if a transaction's writes are too large. */
  public static void checkTransaction(long bytes, long limitBytes) {
    check(Reason.TRANSACTION_TOO_LARGE, "transaction", bytes, limitBytes);
  }

  /** Throws {@link InvalidArgumentException} if a bound of a range to delete is too long. */
  public static void checkRange(KeyRange range) {
    requireNonNull(range, "range is null");
    byte[] end = range.end();
    check(
        Reason.KEY_TOO_LARGE,
        "range's bound",
        Math.max(range.start().length, end == null ? 0 : end.length),
        MAX_BOUND_BYTES);
  }

  /** Throws {@link InvalidArgumentException} if no store would take the mutation. */
  public static void check(Mutation mutation) {
    requireNonNull(mutation, "mutation is null");
    if (mutation instanceof Mutation.Put put) {
      checkKey(put.key());
      checkValue(put.value());
      if (put.timeToLive().isNegative()) {
        throw Reason.MALFORMED_REQUEST.exception(
            "the time to live is negative; make it positive, or zero for never");
      }
    } else if (mutation instanceof Mutation.Delete delete) {
      checkKey(delete.key());
    } else if (mutation instanceof Mutation.Add add) {
      checkKey(add.key());
    } else {
      checkRange(((Mutation.DeleteRange) mutation).range());
    }
  }

  /** Throws {@link InvalidArgumentException} if the id is empty or too long. */
  public static void checkCommitId(byte[] commitId) {
    requireNonNull(commitId, "commitId is null");
    if (commitId.length == 0) {
      throw Reason.MALFORMED_REQUEST.exception(
          "the commit id is empty; give it unique bytes, or give none");
    }
    check(Reason.MALFORMED_REQUEST, "commit id", commitId.length, MAX_COMMIT_ID_BYTES);
  }

  private static void check(Reason reason, String what, long bytes, long limitBytes) {
    if (bytes > limitBytes) {
      throw reason.exception(
          "the %s is %s bytes, %s over the limit of %s; make it smaller"
              .formatted(what, bytes, bytes - limitBytes, limitBytes));
    }
  }
}

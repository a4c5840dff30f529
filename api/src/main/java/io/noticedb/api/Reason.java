package io.noticedb.api;

import java.util.function.BiFunction;

/**
 * Why a call failed. Over gRPC the name travels as the reason of a {@code google.rpc.ErrorInfo}.
 * Later releases may add reasons.
 */
public enum Reason {
  /** Another commit changed what the transaction read. */
  CONFLICT(AbortedException::new),
  /** The transaction was idle or open for too long. */
  TRANSACTION_EXPIRED(AbortedException::new),
  /** The server has no open transaction with this id. */
  TRANSACTION_UNKNOWN(AbortedException::new),
  /**
   * The commits made since the snapshot outgrew the memory budget or, if it only reads, the disk.
   */
  SNAPSHOT_TOO_OLD(AbortedException::new),

  /** A read-only transaction was asked to write. */
  READ_ONLY(FailedPreconditionException::new),
  /** The transaction has committed or rolled back. */
  TRANSACTION_ENDED(FailedPreconditionException::new),
  /** A condition of the commit does not hold. The message says which. */
  CONDITION_FAILED(FailedPreconditionException::new),
  /** An add met a value that is not a signed 64-bit number in decimal. */
  NOT_A_NUMBER(FailedPreconditionException::new),
  /** The sum of an add does not fit in 64 bits. */
  NUMBER_OVERFLOW(FailedPreconditionException::new),

  /**
   * A watch or a read of the past needs commits that are no longer kept, or from before a restore.
   */
  HISTORY_GONE(OutOfRangeException::new),
  /** A watch or a read of the past was to start after the newest version, or in the future. */
  VERSION_AHEAD(OutOfRangeException::new),

  KEY_TOO_LARGE(InvalidArgumentException::new),
  VALUE_TOO_LARGE(InvalidArgumentException::new),
  TRANSACTION_TOO_LARGE(InvalidArgumentException::new),
  MALFORMED_REQUEST(InvalidArgumentException::new),

  /** A queue or table is at its bound. */
  OVERLOADED(ResourceExhaustedException::new),
  /** A disk is full or nearly so. Reads and deletes go on, and writes resume when there is room. */
  DISK_FULL(ResourceExhaustedException::new),

  /** The client got no answer from the server. */
  SERVER_UNAVAILABLE(UnavailableException::new),
  /** The data component is down, or is still catching up. */
  DC_UNAVAILABLE(UnavailableException::new),
  /** This replica does not lead its group. The exception may name the one that does. */
  NOT_LEADER(UnavailableException::new),
  /** A file operation failed. After a failed write or sync, writes stop until a restart. */
  STORAGE_FAILED(UnavailableException::new),
  /** The calling thread was interrupted while it waited. Its interrupt flag stays set. */
  INTERRUPTED(UnavailableException::new),

  /** The commit may or may not have been applied. */
  COMMIT_UNKNOWN(CommitUnknownException::new),

  /** Stored bytes are damaged or missing. */
  DAMAGED(DataLossException::new),

  /** The token is missing or unknown, or one side does not trust the other's certificate. */
  UNAUTHENTICATED(UnauthenticatedException::new),
  /** The call goes beyond its token's role or prefix, or into another token's transaction. */
  PERMISSION_DENIED(PermissionDeniedException::new),

  /** The request uses a part of the contract that this server lacks. */
  UNIMPLEMENTED(UnimplementedException::new),

  CLOSED(ClosedException::new),

  /** Another store has the directory open. */
  DIRECTORY_LOCKED(CannotOpenException::new),
  /** The directory holds something other than this kind of component. */
  DIRECTORY_FOREIGN(CannotOpenException::new),
  /** A later release wrote the directory. */
  FORMAT_TOO_NEW(CannotOpenException::new),
  /** The TC and DC are not a pair: one is wrong, emptied or rolled back. */
  COMPONENT_MISMATCH(CannotOpenException::new);

  @SuppressWarnings("ImmutableEnumChecker") // A constructor reference has no state.
  private final BiFunction<Reason, String, NoticeDbException> constructor;

  Reason(BiFunction<Reason, String, NoticeDbException> constructor) {
    this.constructor = constructor;
  }

  /** Makes the exception of this reason's type. The message gives the cause and the next step. */
  public NoticeDbException exception(String message) {
    return constructor.apply(this, message);
  }

  /** As {@link #exception(String)}, with the failure that lies behind it. */
  public NoticeDbException exception(String message, Throwable cause) {
    NoticeDbException exception = exception(message);
    exception.initCause(cause);
    return exception;
  }
}

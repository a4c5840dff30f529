package io.noticedb.api;

/** The call does not fit the state of the transaction or the data. Nothing was applied. */
public final class FailedPreconditionException extends NoticeDbException {
  private static final long serialVersionUID = 1;

  FailedPreconditionException(Reason reason, String message) {
    super(reason, message);
  }
}

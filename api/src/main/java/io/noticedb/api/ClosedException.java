package io.noticedb.api;

/** The store has been closed. */
public final class ClosedException extends NoticeDbException {
  private static final long serialVersionUID = 1;

  ClosedException(Reason reason, String message) {
    super(reason, message);
  }
}

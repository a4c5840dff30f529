package io.noticedb.api;

/** The transaction has ended and nothing of it was applied. Run it again. */
public final class AbortedException extends NoticeDbException {
  private static final long serialVersionUID = 1;

  AbortedException(Reason reason, String message) {
    super(reason, message);
  }
}

package io.noticedb.api;

/** The store cannot answer just now. Nothing was applied; try again. */
public final class UnavailableException extends NoticeDbException {
  private static final long serialVersionUID = 1;

  UnavailableException(Reason reason, String message) {
    super(reason, message);
  }
}

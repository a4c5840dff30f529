package io.noticedb.api;

/** The server knows no such token, or TLS has failed. Nothing was applied. */
public final class UnauthenticatedException extends NoticeDbException {
  private static final long serialVersionUID = 1;

  UnauthenticatedException(Reason reason, String message) {
    super(reason, message);
  }
}

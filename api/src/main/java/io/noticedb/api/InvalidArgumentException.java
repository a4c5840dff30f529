package io.noticedb.api;

/** The request is malformed or past a limit. Nothing was applied. */
public final class InvalidArgumentException extends NoticeDbException {
  private static final long serialVersionUID = 1;

  InvalidArgumentException(Reason reason, String message) {
    super(reason, message);
  }
}

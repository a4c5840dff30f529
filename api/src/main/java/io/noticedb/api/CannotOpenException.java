package io.noticedb.api;

/** The store refuses to run on these directories, and has left their data as it was. */
public final class CannotOpenException extends NoticeDbException {
  private static final long serialVersionUID = 1;

  CannotOpenException(Reason reason, String message) {
    super(reason, message);
  }
}

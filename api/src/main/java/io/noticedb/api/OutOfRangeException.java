package io.noticedb.api;

/** A watch cannot go on from its version. Scan, then watch from the version of that snapshot. */
public final class OutOfRangeException extends NoticeDbException {
  private static final long serialVersionUID = 1;

  OutOfRangeException(Reason reason, String message) {
    super(reason, message);
  }
}

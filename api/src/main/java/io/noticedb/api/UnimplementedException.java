package io.noticedb.api;

/** The server lacks what the request asks for. Nothing was applied. */
public final class UnimplementedException extends NoticeDbException {
  private static final long serialVersionUID = 1;

  UnimplementedException(Reason reason, String message) {
    super(reason, message);
  }
}

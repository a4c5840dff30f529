package io.noticedb.api;

/** The call goes beyond its token's role or prefix. Nothing was applied. */
public final class PermissionDeniedException extends NoticeDbException {
  private static final long serialVersionUID = 1;

  PermissionDeniedException(Reason reason, String message) {
    super(reason, message);
  }
}

package io.noticedb.api;

/** The commit was applied whole or not at all, and there is no telling which. Read, then decide. */
public final class CommitUnknownException extends NoticeDbException {
  private static final long serialVersionUID = 1;

  CommitUnknownException(Reason reason, String message) {
    super(reason, message);
  }
}

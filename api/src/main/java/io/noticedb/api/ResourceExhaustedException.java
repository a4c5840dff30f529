package io.noticedb.api;

/** The store has no room for the call just now. Nothing was applied; back off. */
public final class ResourceExhaustedException extends NoticeDbException {
  private static final long serialVersionUID = 1;

  ResourceExhaustedException(Reason reason, String message) {
    super(reason, message);
  }
}

package io.noticedb.api;

/** A failure of the store. The subclass says what to do about it, the reason what happened. */
public abstract class NoticeDbException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final Reason reason;

  NoticeDbException(Reason reason, String message) {
    super(message);
    this.reason = reason;
  }

  public Reason reason() {
    return reason;
  }
}

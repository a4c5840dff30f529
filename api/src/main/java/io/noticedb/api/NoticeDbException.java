package io.noticedb.api;

/** A failure of the store. The subclass says what to do about it, the reason what happened. */
public abstract class NoticeDbException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final Reason reason;

  NoticeDbException(Reason reason, String message) {
    super(message);
    this.reason = reason;
    if (reason != Reason.CONFLICT) {
      fillInStackTrace();
    }
  }

  /**
   * A conflict is routine and mostly handled by a retry, and a stack trace costs more than the rest
   * of it. So it gets one only when this is called: by a commit outside a retry loop, or as the
   * loop gives up.
   */
  @Override
  @SuppressWarnings("UnsynchronizedOverridesSynchronized") // The overridden method takes the lock.
  public final Throwable fillInStackTrace() {
    return reason == null ? this : super.fillInStackTrace(); // Null in Throwable's constructor.
  }

  public Reason reason() {
    return reason;
  }
}

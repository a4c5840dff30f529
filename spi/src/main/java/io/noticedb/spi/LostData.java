package io.noticedb.spi;

import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;

/**
 * The cause of a refusal by a DC that is empty or rolled back. It speaks against that DC alone,
 * whereas any other refusal may mean that the TC is the wrong one.
 */
public final class LostData extends Exception {
  private static final long serialVersionUID = 1;

  private LostData() {
    super(null, null, false, false);
  }

  public static NoticeDbException exception(String message) {
    return Reason.COMPONENT_MISMATCH.exception(message, new LostData());
  }

  public static boolean isCauseOf(Throwable refusal) {
    return refusal.getCause() instanceof LostData;
  }
}

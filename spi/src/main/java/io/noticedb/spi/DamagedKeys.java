package io.noticedb.spi;

import io.noticedb.api.KeyRange;
import io.noticedb.api.NoticeDbException;
import io.noticedb.api.Reason;
import org.jspecify.annotations.Nullable;

/**
 * The cause of a scan's failure at a damaged page. It says which keys are lost, so that a caller
 * that wants all the others, such as a backup, can go on past them.
 */
public final class DamagedKeys extends Exception {
  private static final long serialVersionUID = 1;

  private final transient KeyRange keys;

  private DamagedKeys(KeyRange keys) {
    super(keys.toString(), null, false, false);
    this.keys = keys;
  }

  /** Makes the failure of a read that needs the page of these keys. */
  public static NoticeDbException exception(KeyRange keys, String message) {
    return Reason.DAMAGED.exception(message, new DamagedKeys(keys));
  }

  /** The keys of the damaged page behind a failure, or null if it has another cause. */
  public static @Nullable KeyRange of(Throwable failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof DamagedKeys damaged) {
        return damaged.keys;
      }
    }
    return null;
  }
}

package io.noticedb.api;

import java.util.OptionalLong;

/**
 * The store does not have a version: no longer, or not yet. After a watch fails so, scan, then
 * watch from the version of that snapshot.
 */
public final class OutOfRangeException extends NoticeDbException {
  private static final long serialVersionUID = 1;

  private final long oldestVersion;

  OutOfRangeException(Reason reason, String message) {
    this(reason, message, -1);
  }

  private OutOfRangeException(Reason reason, String message, long oldestVersion) {
    super(reason, message);
    this.oldestVersion = oldestVersion;
  }

  /** The refusal of a read from before the history. */
  public static OutOfRangeException before(long oldestVersion, String message) {
    return new OutOfRangeException(Reason.HISTORY_GONE, message, oldestVersion);
  }

  /** The oldest version that is kept, if the failure was a read of the past from before that. */
  public OptionalLong oldestVersion() {
    return oldestVersion < 0 ? OptionalLong.empty() : OptionalLong.of(oldestVersion);
  }
}

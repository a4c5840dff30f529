package io.noticedb.spi;

import io.noticedb.api.OutOfRangeException;
import io.noticedb.api.Scan;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * Reads a DC as it was. Any thread may call, under the rules of the {@link DcSession}. The version
 * must be one that a {@link Retention} has named ever since a later one was applied. If the DC has
 * given it up, a call throws {@link io.noticedb.api.OutOfRangeException}.
 */
public interface DcHistory {
  /** As {@link DcSession#scan}, of the records that were stored at {@code version}. */
  ScanBatch scanAt(long version, Scan scan, int maxBytes, long neededVersion, Duration timeout);

  /** The commit that deleted a key which is absent at {@code version}, or 0 if none is known. */
  long findDelete(long version, byte[] key, long neededVersion, Duration timeout);

  /** The first tick from {@code version} on, if there is one. */
  @Nullable Tick firstTickFrom(long version, long neededVersion, Duration timeout);

  /** The last tick up to a time, or null if that is before the history. */
  @Nullable Tick lastTickBy(long millis, long neededVersion, Duration timeout);

  /** The refusal of a read at a version or time that is before the oldest version kept. */
  static OutOfRangeException gone(String when, long oldestVersion) {
    return OutOfRangeException.before(
        oldestVersion,
        "the history does not reach back to %s; the oldest version kept is %s"
            .formatted(when, oldestVersion));
  }
}

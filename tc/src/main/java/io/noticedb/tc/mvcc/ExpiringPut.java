package io.noticedb.tc.mvcc;

import io.noticedb.api.Keys;
import io.noticedb.api.Reason;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** A put whose expiry time follows from the time of its commit. */
public record ExpiringPut(VersionedWrite put, long timeToLiveMillis) implements Intent {
  /** A longer time to live counts as this one, so that no expiry time overflows. */
  private static final Duration LONGEST = Duration.ofDays(365_000);

  /** Rounds the time to live up to whole milliseconds. */
  public static ExpiringPut of(VersionedWrite put, Duration timeToLive) {
    if (timeToLive.isNegative()) {
      throw Reason.MALFORMED_REQUEST.exception(
          "the time to live of %s is negative; give a positive one, or zero for none"
              .formatted(Keys.describe(put.key)));
    }
    Duration bounded = timeToLive.compareTo(LONGEST) < 0 ? timeToLive : LONGEST;
    return new ExpiringPut(put, bounded.plusNanos(999_999).toMillis());
  }

  @Override
  public byte[] key() {
    return put.key;
  }

  @Override
  public int dataBytes() {
    return put.dataBytes();
  }

  @Override
  public int slackBytes() {
    return put.slackBytes();
  }

  @Override
  public byte @Nullable [] valueOver(byte @Nullable [] committed) {
    return put.value;
  }
}

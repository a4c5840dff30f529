package io.noticedb.spi;

import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * What a TC says of itself, for the DC to check that the two belong together.
 *
 * @param tcId the identity of the TC's directory
 * @param dcId the DC that the TC is paired with, or null if it has never attached
 * @param truncatedVersion the TC can resend only the commits after this one
 * @param lastVersion the newest commit in the TC's log
 * @param epoch how often the TC's layout has changed. Moves make no commit, so versions alone would
 *     not show that a directory is from before one
 * @param leastEpoch the DC has been sent this one in a {@link RangeLoad}
 */
public record Handshake(
    UUID tcId,
    @Nullable UUID dcId,
    long truncatedVersion,
    long lastVersion,
    long epoch,
    long leastEpoch) {
  public Handshake(UUID tcId, @Nullable UUID dcId, long truncatedVersion, long lastVersion) {
    this(tcId, dcId, truncatedVersion, lastVersion, 0, 0);
  }
}

package io.noticedb.tc.log;

import io.noticedb.recovery.format.AtomicFile;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.MalformedPayload;
import java.nio.ByteBuffer;
import java.util.concurrent.TimeUnit;

/**
 * A durable bound on the versions that have been handed out. One thread may call at a time.
 *
 * <p>Under {@link io.noticedb.tc.Sync#INTERVAL} a power cut can take acknowledged commits out of
 * the log. Their versions must not be given to other commits, so the next run starts above the
 * ceiling.
 */
public final class VersionCeiling {
  private static final long HEADROOM = 1 << 24;

  /** No run gets this far, and a page has room for the versions that follow. */
  private static final long HIGHEST = 1L << 60;

  /** JavaScript counts exactly only up to 2^53, and a wrong clock must leave room below that. */
  private static final long LATEST_MICROS = 1L << 52;

  private static final long LONGEST_LEAP_WITHOUT_CLOCK = 1L << 32;

  private final AtomicFile file;
  private long ceiling;

  /** Versions up to this one may have gone to commits that are lost. Any thread may read it. */
  private volatile long spentVersion;

  public VersionCeiling(DataDirectory dataDir) {
    file = dataDir.file("version-ceiling");
    file.read(chunk -> ceiling = decode(chunk));
    spentVersion = ceiling;
  }

  /** Reads a stored version. */
  static long decode(ByteBuffer chunk) {
    long stored = chunk.getLong();
    MalformedPayload.unless(stored >= 0 && stored <= HIGHEST, "the version is impossible");
    return stored;
  }

  public long get() {
    return ceiling;
  }

  /** No version up to this one is given out, though the log may lack it. */
  public long spentVersion() {
    return spentVersion;
  }

  /**
   * Skips all versions that an earlier run can have given out. See {@link VersionGaps}. A clock
   * that is behind the versions can still send two runs to different places, though by chance they
   * may meet.
   */
  void leap(long lastVersion, long nowMillis) {
    long used = Math.max(lastVersion, ceiling);
    long micros = TimeUnit.MILLISECONDS.toMicros(nowMillis);
    spentVersion =
        micros > used && micros < LATEST_MICROS
            ? micros
            : used + 1 + Math.floorMod(micros, LONGEST_LEAP_WITHOUT_CLOCK);
  }

  /** Call before a version that is not durable becomes known. */
  void cover(long version) {
    if (version > ceiling) {
      store(version + HEADROOM);
    }
  }

  public void raiseTo(long version) {
    if (version > ceiling) {
      store(version);
    }
    spentVersion = Math.max(spentVersion, version);
  }

  /** Gives back the headroom at a clean shutdown, so that versions stay behind the clock. */
  void lowerTo(long version) {
    if (version < ceiling) {
      store(version);
    }
  }

  private void store(long version) {
    file.write(ByteBuffer.allocate(Long.BYTES).putLong(version).flip());
    ceiling = version;
  }
}

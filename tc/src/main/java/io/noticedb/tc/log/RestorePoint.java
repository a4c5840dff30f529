package io.noticedb.tc.log;

import io.noticedb.recovery.format.DataDirectory;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The version at which a restored store began. Its DC had every record then, and its log has only
 * the commits that followed. Unless the clock was behind, it is the time in microseconds.
 *
 * <pre>
 * restore-point:  long version
 * </pre>
 */
public final class RestorePoint {
  private static final String FILE = "restore-point";

  private RestorePoint() {}

  /** Marks a TC's directory that has never been opened. */
  public static void write(DataDirectory dataDir, long version) {
    dataDir.file(FILE).write(ByteBuffer.allocate(Long.BYTES).putLong(version).flip());
  }

  /** 0 for a store that was not restored. */
  public static long read(DataDirectory dataDir) {
    AtomicLong version = new AtomicLong();
    dataDir.file(FILE).read(chunk -> version.set(VersionCeiling.decode(chunk)));
    return version.get();
  }
}

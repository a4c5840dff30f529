package io.noticedb.tc.log;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.recovery.format.AtomicFile;
import io.noticedb.recovery.format.DataDirectory;
import java.nio.ByteBuffer;
import java.util.UUID;

/**
 * What a replica has taken from seeds. One thread may write at a time, and any may read.
 *
 * <pre>
 * seed:  long version | long newest version shown | 16-byte public id
 * </pre>
 */
public final class InstalledSnapshot {
  private final AtomicFile file;
  private volatile long version;
  private volatile long shownVersion;
  private volatile UUID publicId;

  public InstalledSnapshot(DataDirectory home) {
    file = home.file("seed");
    publicId = UUID.nameUUIDFromBytes(home.id().toString().getBytes(UTF_8));
    file.read(
        chunk -> {
          version = VersionCeiling.decode(chunk);
          shownVersion = VersionCeiling.decode(chunk);
          publicId = new UUID(chunk.getLong(), chunk.getLong());
        });
  }

  /** The DCs had every record as of this version, and the log may lack any commit up to it. */
  public long version() {
    return version;
  }

  /** The same in all replicas. The directory's own id stays private, since it opens the DC. */
  public UUID publicId() {
    return publicId;
  }

  /** The newest commit that a DC may have seen, for a log that ends at {@code logged}. */
  public long newestInDcs(long logged) {
    return Math.max(shownVersion, logged);
  }

  /** Whether a seed that was cut short has left some keys ahead of a log that ends there. */
  public boolean isAheadOf(long logged) {
    return shownVersion > Math.max(version, logged);
  }

  /** Call before the DCs get records of commits up to this one. */
  public void show(long newest) {
    if (newest > shownVersion) {
      store(version, newest, publicId);
    }
  }

  public void finish(long seededVersion, UUID id) {
    store(seededVersion, Math.max(shownVersion, seededVersion), id);
  }

  private void store(long newVersion, long shown, UUID id) {
    ByteBuffer chunk = ByteBuffer.allocate(4 * Long.BYTES).putLong(newVersion).putLong(shown);
    file.write(
        chunk.putLong(id.getMostSignificantBits()).putLong(id.getLeastSignificantBits()).flip());
    version = newVersion;
    shownVersion = shown;
    publicId = id;
  }
}

package io.noticedb.tc.log;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.noticedb.recovery.format.AtomicFile;
import io.noticedb.recovery.format.DataDirectory;
import java.nio.ByteBuffer;
import java.util.UUID;

/**
 * The last Raft snapshot that this replica has installed. One thread may write at a time, and any
 * may read.
 *
 * <pre>
 * seed:  long version | long newest version sent to the DCs | 16-byte public id
 * </pre>
 */
public final class InstalledSnapshot {
  private final AtomicFile file;
  private volatile long version;
  private volatile long sentVersion;
  private volatile UUID publicId;

  public InstalledSnapshot(DataDirectory dataDir) {
    file = dataDir.file("seed");
    publicId = UUID.nameUUIDFromBytes(dataDir.id().toString().getBytes(UTF_8));
    file.read(
        chunk -> {
          version = VersionCeiling.decode(chunk);
          sentVersion = VersionCeiling.decode(chunk);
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
    return Math.max(sentVersion, logged);
  }

  /** Whether an interrupted install has left some keys ahead of a log that ends there. */
  public boolean isAheadOf(long logged) {
    return sentVersion > Math.max(version, logged);
  }

  /** Call before the DCs get records of commits up to this one. */
  public void beforeSending(long newest) {
    if (newest > sentVersion) {
      store(version, newest, publicId);
    }
  }

  public void finish(long installedVersion, UUID id) {
    store(installedVersion, Math.max(sentVersion, installedVersion), id);
  }

  private void store(long newVersion, long sent, UUID id) {
    ByteBuffer chunk = ByteBuffer.allocate(4 * Long.BYTES).putLong(newVersion).putLong(sent);
    file.write(
        chunk.putLong(id.getMostSignificantBits()).putLong(id.getLeastSignificantBits()).flip());
    version = newVersion;
    sentVersion = sent;
    publicId = id;
  }
}

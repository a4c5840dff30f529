package io.noticedb.spi;

import org.jspecify.annotations.Nullable;

/**
 * The past versions at which a DC must stay readable while it applies a batch.
 *
 * @param oldestSnapshot no open snapshot is older; {@link Long#MAX_VALUE} if none is open
 * @param newestSnapshot the newest snapshot that reads from history, or -1 if none does
 * @param window null unless the store keeps every version for a time
 */
public record Retention(long oldestSnapshot, long newestSnapshot, @Nullable Window window) {
  /** Only the newest version is read. */
  public static final Retention NONE = new Retention(Long.MAX_VALUE, -1, null);

  /**
   * The history that is kept whether or not anyone reads it.
   *
   * @param sinceMillis the store as it was at this time, and all that followed
   * @param maxBytes what that may take on the DC's disk
   * @param start where a DC that has no such history yet begins it
   * @param firstWholeVersion a Raft snapshot has left the DC wrong about the versions before this
   */
  public record Window(long sinceMillis, long maxBytes, Tick start, long firstWholeVersion) {
    public Window(long sinceMillis, long maxBytes, Tick start) {
      this(sinceMillis, maxBytes, start, 0);
    }
  }

  /** The newest version that may be read once later ones have been applied. */
  public long newestVersion() {
    return window == null ? newestSnapshot : Long.MAX_VALUE;
  }

  /** Whether a reader may need what the store held from one version through another. */
  public boolean needs(long firstVersion, long lastVersion) {
    return window != null || (firstVersion <= newestSnapshot && lastVersion >= oldestSnapshot);
  }
}

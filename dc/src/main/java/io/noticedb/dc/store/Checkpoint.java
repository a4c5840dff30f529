package io.noticedb.dc.store;

/**
 * What a checkpoint says beside its copy of the mapping table.
 *
 * @param version every commit up to this one is in the log
 * @param replayStart the copy reflects every frame before this position, and maybe later ones
 * @param highestVersion no stored record comes from a later commit
 * @param dictionaries pages may have been compressed with so many of the {@link Dictionaries}
 */
public record Checkpoint(long version, long replayStart, long highestVersion, int dictionaries) {
  /** The state of a store that has never taken one. */
  static final Checkpoint NONE = new Checkpoint(0, 0, 0, 0);
}

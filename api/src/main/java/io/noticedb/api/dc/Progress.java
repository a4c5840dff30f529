package io.noticedb.api.dc;

/**
 * How far a DC has come.
 *
 * @param appliedVersion reads see every commit up to this one
 * @param checkpointVersion every commit up to this one survives a crash of the DC
 * @param shortOfSpace the DC's disk is nearly full, so the TC should take no new data
 */
public record Progress(long appliedVersion, long checkpointVersion, boolean shortOfSpace) {
  public Progress(long appliedVersion, long checkpointVersion) {
    this(appliedVersion, checkpointVersion, false);
  }
}

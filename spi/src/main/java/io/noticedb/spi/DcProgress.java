package io.noticedb.spi;

import java.util.List;

/**
 * How far a DC has come.
 *
 * @param appliedVersion reads see every commit up to this one
 * @param checkpointVersion every commit up to this one survives a crash of the DC
 * @param shortOfSpace the DC's disk is nearly full, so the TC should take no new data
 * @param earliestExpiryMillis no record expires before this time, which is {@link Long#MAX_VALUE}
 *     if none does
 * @param problems what is wrong in the DC now: a few damaged pages, and fewer of the other kinds
 * @param oldestVersion its {@link DcHistory} has given up the versions before this one. It is
 *     {@link #NO_HISTORY} for a DC that heeds no {@link Retention}
 * @param fileBytes what its pages take on disk, or 0 if it does not say
 */
public record DcProgress(
    long appliedVersion,
    long checkpointVersion,
    boolean shortOfSpace,
    long earliestExpiryMillis,
    List<Problem> problems,
    long oldestVersion,
    long fileBytes) {
  /** Marks a DC of the first release. */
  public static final long NO_HISTORY = -1;

  public DcProgress(long appliedVersion, long checkpointVersion) {
    this(appliedVersion, checkpointVersion, false, Long.MAX_VALUE, List.of(), 0, 0);
  }
}

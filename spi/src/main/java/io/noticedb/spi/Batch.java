package io.noticedb.spi;

import java.util.List;

/**
 * Durable commits on their way to the DC.
 *
 * <p>Commits too large for one batch go in several. All but the last then have {@code
 * throughVersion == afterVersion}, so that the DC's applied version moves only at the end.
 *
 * @param afterVersion the DC must have applied this version already
 * @param throughVersion the version that the DC has applied once it has this batch
 * @param clears range deletes. Each spares the records of its own and later commits
 * @param writes best in key order. For each key the newest write, after the older ones that the
 *     retention needs. None that a later clear covers
 * @param ticks when the commits were made, if the retention has a window
 */
public record Batch(
    long afterVersion,
    long throughVersion,
    List<Clear> clears,
    List<Write> writes,
    List<Tick> ticks,
    Retention retention) {
  public Batch(long afterVersion, long throughVersion, List<Clear> clears, List<Write> writes) {
    this(afterVersion, throughVersion, clears, writes, List.of(), Retention.NONE);
  }

  public Batch(long afterVersion, long throughVersion, List<Write> writes) {
    this(afterVersion, throughVersion, List.of(), writes);
  }
}

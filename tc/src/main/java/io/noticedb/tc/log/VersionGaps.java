package io.noticedb.tc.log;

import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentSkipListMap;

/**
 * The numbers that the versions in the log have skipped. One thread may note and discard at a time,
 * and any may do the rest.
 *
 * <p>A store that is put back from a copy cannot tell that from a restart. So every start skips to
 * the time in microseconds, which is past all that another run from the same files can have given
 * out, at less than one version a microsecond. The versions of such a lost run then lie in a gap,
 * and a version alone shows whether its holder has seen commits that this store never made.
 */
public final class VersionGaps {
  /** From the version before each gap to the one after it. */
  private final NavigableMap<Long, Long> gaps = new ConcurrentSkipListMap<>();

  /** Notes two versions that follow each other in the log. */
  public void note(long previous, long next) {
    if (next > previous + 1) {
      gaps.put(previous, next);
    }
  }

  /**
   * Whether the number was skipped. The last of a gap does not count, since callers subtract one
   * from a version to watch from that commit on.
   */
  public boolean contains(long version) {
    Map.Entry<Long, Long> gap = gaps.lowerEntry(version);
    return gap != null && version < gap.getValue() - 1;
  }

  /** How many numbers in {@code (afterVersion, throughVersion]} were skipped. */
  public long countBetween(long afterVersion, long throughVersion) {
    return gaps.headMap(throughVersion).entrySet().stream()
        .mapToLong(
            gap ->
                Math.min(throughVersion, gap.getValue() - 1) - Math.max(afterVersion, gap.getKey()))
        .filter(count -> count > 0)
        .sum();
  }

  /** A copy of the gaps that begin before a version. */
  NavigableMap<Long, Long> before(long version) {
    return new TreeMap<>(gaps.headMap(version));
  }

  void discardAfter(long version) {
    gaps.tailMap(version, true).clear();
  }

  void forgetThrough(long version) {
    gaps.headMap(version).values().removeIf(next -> next <= version);
  }
}

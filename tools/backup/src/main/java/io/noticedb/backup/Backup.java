package io.noticedb.backup;

import io.noticedb.api.KeyRange;
import java.util.List;
import java.util.Locale;

/**
 * One finished backup, which is one file.
 *
 * @param number from 1, in the order in which they were taken
 * @param version the commit as of which it shows the store
 * @param mark by which the store knows it, when asked for an increment
 * @param gaps the ranges in which a restore of it lacks keys. One of commits has the gaps of the
 *     backup before it
 */
public record Backup(int number, Kind kind, long version, long mark, List<KeyRange> gaps) {
  /** What a backup needs, and holds. */
  public enum Kind {
    /** Every record. */
    FULL(1),
    /** The records that have changed since the backup before, and the keys of the rest. */
    CHANGED_RECORDS(2),
    /** Each commit since the backup before, so that a restore can stop at any of them. */
    COMMITS(3);

    final byte tag;

    Kind(int tag) {
      this.tag = (byte) tag;
    }
  }

  static String fileName(int number) {
    return String.format(Locale.ROOT, "%06d.backup", number);
  }
}

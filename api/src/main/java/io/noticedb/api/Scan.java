package io.noticedb.api;

import static java.util.Objects.requireNonNull;

/** What to scan, such as {@code Scan.prefix(p).reverse().limit(10)}. Immutable. */
public final class Scan {
  /** The limit of a scan that has none. */
  public static final long UNLIMITED = Long.MAX_VALUE;

  private final KeyRange range;
  private final boolean reverse;
  private final long limit;
  private final boolean keysOnly;

  private Scan(KeyRange range, boolean reverse, long limit, boolean keysOnly) {
    this.range = range;
    this.reverse = reverse;
    this.limit = limit;
    this.keysOnly = keysOnly;
  }

  /** Every entry in {@code range}, in ascending order. */
  public static Scan of(KeyRange range) {
    requireNonNull(range, "range is null");
    return new Scan(range, false, UNLIMITED, false);
  }

  public static Scan all() {
    return of(KeyRange.all());
  }

  public static Scan prefix(byte[] prefix) {
    return of(KeyRange.prefix(prefix));
  }

  public static Scan prefix(String prefix) {
    return of(KeyRange.prefix(prefix));
  }

  /** This scan in descending order. */
  public Scan reverse() {
    return new Scan(range, true, limit, keysOnly);
  }

  /** This scan, stopping after {@code entries}, which must be positive. */
  public Scan limit(long entries) {
    if (entries <= 0) {
      throw Reason.MALFORMED_REQUEST.exception("a scan's limit must be positive, not " + entries);
    }
    return new Scan(range, reverse, entries, keysOnly);
  }

  /** This scan with every value left empty. */
  public Scan keysOnly() {
    return new Scan(range, reverse, limit, true);
  }

  /** This scan over another range. */
  public Scan over(KeyRange other) {
    requireNonNull(other, "other is null");
    return new Scan(other, reverse, limit, keysOnly);
  }

  public KeyRange range() {
    return range;
  }

  public boolean isReverse() {
    return reverse;
  }

  /** The most entries to return, or {@link #UNLIMITED}. */
  public long maxEntries() {
    return limit;
  }

  public boolean isKeysOnly() {
    return keysOnly;
  }
}

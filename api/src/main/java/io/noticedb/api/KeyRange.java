package io.noticedb.api;

import static java.util.Objects.requireNonNull;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The keys from a start up to, but not including, an end. Immutable; arrays are copied. */
public final class KeyRange {
  private static final KeyRange ALL = new KeyRange(new byte[0], null);

  private final byte[] start;
  private final byte @Nullable [] end;

  private KeyRange(byte[] start, byte @Nullable [] end) {
    this.start = start;
    this.end = end;
  }

  public static KeyRange all() {
    return ALL;
  }

  /** The keys in {@code [start, end)}. A null end is no bound, and an inverted range is empty. */
  public static KeyRange of(byte[] start, byte @Nullable [] end) {
    requireNonNull(start, "start is null");
    return new KeyRange(start.clone(), end == null ? null : end.clone());
  }

  /** The keys from {@code start} on. */
  public static KeyRange from(byte[] start) {
    return of(start, null);
  }

  /** The range that has this key and no other. */
  public static KeyRange only(byte[] key) {
    requireNonNull(key, "key is null");
    return of(key, Keys.successor(key));
  }

  /** The keys that begin with {@code prefix}. */
  public static KeyRange prefix(byte[] prefix) {
    requireNonNull(prefix, "prefix is null");
    return new KeyRange(prefix.clone(), Keys.afterPrefix(prefix));
  }

  /** The keys that begin with {@code prefix} as {@link Text}. */
  public static KeyRange prefix(String prefix) {
    requireNonNull(prefix, "prefix is null");
    return prefix(Text.encode(prefix));
  }

  public byte[] start() {
    return start.clone();
  }

  /** The first key past the range, or null if it has no upper bound. */
  public byte @Nullable [] end() {
    return end == null ? null : end.clone();
  }

  public boolean isEmpty() {
    return !endsAfter(start);
  }

  public boolean contains(byte[] key) {
    requireNonNull(key, "key is null");
    return Arrays.compareUnsigned(start, key) <= 0 && endsAfter(key);
  }

  /** The keys that lie in both ranges. */
  public KeyRange intersect(KeyRange other) {
    requireNonNull(other, "other is null");
    return new KeyRange(
        Arrays.compareUnsigned(start, other.start) >= 0 ? start : other.start,
        other.end != null && endsAfter(other.end) ? other.end : end);
  }

  private boolean endsAfter(byte[] key) {
    return end == null || Arrays.compareUnsigned(key, end) < 0;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof KeyRange that
        && Arrays.equals(start, that.start)
        && Arrays.equals(end, that.end);
  }

  @Override
  public int hashCode() {
    return 31 * Arrays.hashCode(start) + Arrays.hashCode(end);
  }

  @Override
  public String toString() {
    return "[" + Keys.describe(start) + ", " + (end == null ? "end" : Keys.describe(end)) + ")";
  }
}

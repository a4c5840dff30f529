package io.noticedb.tc.base;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Limits;
import io.noticedb.api.Scan;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;

/** The geometry of a scan, whichever way it runs. */
public final class Scans {
  /** Sorts after every key that can be stored, and so stands for no upper bound. */
  @SuppressWarnings("MutablePublicArray") // Public only to the TC, and compared by identity.
  public static final byte[] PAST_ALL_KEYS = new byte[Limits.MAX_BOUND_BYTES];

  private static final KeyRange NOTHING = KeyRange.of(new byte[0], new byte[0]);

  static {
    Arrays.fill(PAST_ALL_KEYS, (byte) 0xff);
  }

  private Scans() {}

  public static byte[] endOf(KeyRange range) {
    return Objects.requireNonNullElse(range.end(), PAST_ALL_KEYS);
  }

  /** The range up to an end that {@link #endOf} gave. */
  public static KeyRange between(byte[] start, byte[] end) {
    return KeyRange.of(start, end == PAST_ALL_KEYS ? null : end);
  }

  /** The values of a sorted map that the scan passes, in the scan's order. */
  public static <V> Collection<V> view(NavigableMap<byte[], V> map, Scan scan) {
    KeyRange range = scan.range();
    if (range.isEmpty()) {
      return List.of();
    }
    byte[] end = range.end();
    NavigableMap<byte[], V> part =
        end == null
            ? map.tailMap(range.start(), true)
            : map.subMap(range.start(), true, end, false);
    return (scan.isReverse() ? part.descendingMap() : part).values();
  }

  /** The part of the range that the scan has covered once it has read {@code key}. */
  public static KeyRange through(Scan scan, byte[] key) {
    return scan.isReverse()
        ? KeyRange.of(key, scan.range().end())
        : KeyRange.of(scan.range().start(), Keys.successor(key));
  }

  /** The part of the range that is left once the scan has read {@code key}. */
  public static KeyRange beyond(Scan scan, byte[] key) {
    return scan.isReverse()
        ? KeyRange.of(scan.range().start(), key)
        : KeyRange.of(Keys.successor(key), scan.range().end());
  }

  /** What the scan passes before it reaches a part of its range. */
  public static KeyRange before(Scan scan, KeyRange part) {
    return scan.isReverse() ? above(scan.range(), part) : below(scan.range(), part);
  }

  /** What is left once the scan has passed a part of its range. */
  public static KeyRange after(Scan scan, KeyRange part) {
    return scan.isReverse() ? below(scan.range(), part) : above(scan.range(), part);
  }

  /** What is left once the scan has reached a part of its range. */
  public static KeyRange from(Scan scan, KeyRange part) {
    return scan.isReverse()
        ? KeyRange.of(scan.range().start(), part.end())
        : KeyRange.of(part.start(), scan.range().end());
  }

  private static KeyRange below(KeyRange whole, KeyRange part) {
    return KeyRange.of(whole.start(), part.start());
  }

  private static KeyRange above(KeyRange whole, KeyRange part) {
    byte[] end = part.end();
    return end == null ? NOTHING : KeyRange.of(end, whole.end());
  }
}

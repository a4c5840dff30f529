package io.noticedb.tc.base;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.api.Limits;
import io.noticedb.api.Reason;
import java.util.List;
import java.util.function.IntFunction;

/**
 * How a new store divides its keys among its DCs, which are numbered from 0 in key order.
 * Immutable.
 */
public final class KeyLayout {
  public static final int MOST_DCS = 64;

  /** One DC has every key. */
  public static final KeyLayout WHOLE = new KeyLayout(new byte[0][]);

  /** The first key of each DC after the first. */
  private final byte[][] boundaries;

  private KeyLayout(byte[][] boundaries) {
    this.boundaries = boundaries;
  }

  /**
   * One more DC begins at each of these keys, which may come in any order.
   *
   * @throws io.noticedb.api.InvalidArgumentException if that leaves a DC without keys
   */
  public static KeyLayout splitAt(List<byte[]> keys) {
    if (keys.size() >= MOST_DCS) {
      throw Reason.MALFORMED_REQUEST.exception("a store has at most " + MOST_DCS + " DCs");
    }
    byte[][] sorted = keys.stream().map(byte[]::clone).sorted(Keys.ORDER).toArray(byte[][]::new);
    KeyLayout layout = new KeyLayout(sorted);
    for (int dc = 0; dc < sorted.length; dc++) {
      Limits.checkKey(sorted[dc]);
      if (layout.range(dc).isEmpty()) {
        throw Reason.MALFORMED_REQUEST.exception(
            "two DCs would begin at the key %s; give each further one a key of its own"
                .formatted(Keys.describe(sorted[dc])));
      }
    }
    return layout;
  }

  /** Where a DC's files go when a whole store is in one directory: dc, dc1, dc2 and so on. */
  public static String folderName(int dc) {
    return dc == 0 ? "dc" : "dc" + dc;
  }

  public int size() {
    return boundaries.length + 1;
  }

  public KeyRange range(int dc) {
    return KeyRange.of(
        dc == 0 ? new byte[0] : boundaries[dc - 1],
        dc == boundaries.length ? null : boundaries[dc]);
  }

  /** Gives each DC's range a value. */
  public <V> RangeMap<V> map(IntFunction<V> ofDc) {
    RangeMap<V> map = RangeMap.of(ofDc.apply(0));
    for (int dc = 1; dc < size(); dc++) {
      map = map.with(range(dc), ofDc.apply(dc));
    }
    return map;
  }
}

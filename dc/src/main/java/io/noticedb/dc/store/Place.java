package io.noticedb.dc.store;

import io.noticedb.api.KeyRange;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Where a page stands in the tree. Immutable; nobody changes the arrays.
 *
 * @param id its slot in the mapping table
 * @param level 0 for a leaf
 * @param low the first key that it covers; empty for the first page of a level
 * @param high the first key that it does not cover; null for the last page of a level
 * @param right the side link: the page that begins at {@code high}, or {@link #NONE}
 */
@SuppressWarnings("ArrayRecordComponent") // Places are never compared.
public record Place(int id, int level, byte[] low, byte @Nullable [] high, int right) {
  /** The id of no page. */
  public static final int NONE = 0;

  /** The place of a page that has its level to itself. */
  public static Place whole(int id, int level) {
    return new Place(id, level, new byte[0], null, NONE);
  }

  public boolean isLeaf() {
    return level == 0;
  }

  /** The keys that the page covers. */
  public KeyRange keys() {
    return KeyRange.of(low(), high());
  }

  /** Whether {@code key}, or with {@code below} the keys just below it, lie to the right. */
  public boolean endsBefore(byte[] key, boolean below) {
    if (high == null) {
      return false;
    }
    int order = Arrays.compareUnsigned(high, key);
    return below ? order < 0 : order <= 0;
  }

  @Override
  public String toString() {
    return "page " + id + " on level " + level + " " + keys();
  }
}

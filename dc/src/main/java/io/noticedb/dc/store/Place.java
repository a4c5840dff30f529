package io.noticedb.dc.store;

import io.noticedb.api.KeyRange;
import io.noticedb.api.Limits;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Where a page stands in its tree. Immutable; nobody changes the arrays.
 *
 * <p>Each bound is a {@link SharedPrefix}, which is null for a short one, and the rest of its
 * bytes.
 *
 * @param id its slot in the mapping table
 * @param level 0 for a leaf
 * @param right the side link: the page that begins at {@link #high}, or {@link #NONE}
 * @param inHistory whether the page is of the history tree, and not of the current records' tree
 */
@SuppressWarnings("ArrayRecordComponent") // Places are never compared.
public record Place(
    int id,
    int level,
    @Nullable SharedPrefix lowPrefix,
    byte[] lowRest,
    @Nullable SharedPrefix highPrefix,
    byte @Nullable [] highRest,
    int right,
    boolean inHistory) {
  /** The id of no page. */
  public static final int NONE = 0;

  /** The longest key in a page, which is one of the history tree. */
  public static final int MAX_KEY_BYTES = Limits.MAX_KEY_BYTES / 8 * 9 + 32;

  /** A place in the current tree whose bounds share nothing. */
  public Place(int id, int level, byte[] low, byte @Nullable [] high, int right) {
    this(id, level, null, low, null, high, right, false);
  }

  /** The place of a page that has its level of the current tree to itself. */
  public static Place whole(int id, int level) {
    return new Place(id, level, new byte[0], null, NONE);
  }

  /** The same place in the history tree, or else in the current one. */
  public Place inHistoryIf(boolean history) {
    return new Place(id, level, lowPrefix, lowRest, highPrefix, highRest, right, history);
  }

  public boolean isLeaf() {
    return level == 0;
  }

  /** Whether the page is the first of its level. */
  public boolean isFirst() {
    return lowPrefix == null && lowRest.length == 0;
  }

  /** The first key that the page covers; empty for the first page of a level. */
  public byte[] low() {
    return SharedPrefix.join(lowPrefix, lowRest);
  }

  /** The first key that the page does not cover; null for the last page of a level. */
  public byte @Nullable [] high() {
    return highRest == null ? null : SharedPrefix.join(highPrefix, highRest);
  }

  /** The bytes of both bounds, written out. */
  int boundBytes() {
    return SharedPrefix.lengthOf(lowPrefix)
        + lowRest.length
        + SharedPrefix.lengthOf(highPrefix)
        + (highRest == null ? 0 : highRest.length);
  }

  /** The place of a new page that takes over the keys from {@code separator} on. */
  public Place upperHalf(byte[] separator, int newId) {
    SharedPrefix prefix = SharedPrefix.between(separator, lowPrefix, highPrefix);
    return new Place(
        newId,
        level,
        prefix,
        SharedPrefix.rest(prefix, separator),
        highPrefix,
        highRest,
        right,
        inHistory);
  }

  /** This place, cut back to end where {@code next} begins. */
  public Place upTo(Place next) {
    return new Place(
        id, level, lowPrefix, lowRest, next.lowPrefix, next.lowRest, next.id, inHistory);
  }

  /** This place, widened over the keys of its right neighbour. */
  public Place through(Place next) {
    return new Place(
        id, level, lowPrefix, lowRest, next.highPrefix, next.highRest, next.right, inHistory);
  }

  /** The same place, with each link of its prefixes passed through {@code swap}. */
  Place sharing(UnaryOperator<SharedPrefix> swap) {
    byte[] low = low();
    byte[] high = high();
    SharedPrefix first = SharedPrefix.extend(null, low, swap);
    SharedPrefix last = high == null ? null : SharedPrefix.extend(null, high, swap);
    return new Place(
        id,
        level,
        first,
        SharedPrefix.rest(first, low),
        last,
        high == null ? null : SharedPrefix.rest(last, high),
        right,
        inHistory);
  }

  public KeyRange keys() {
    return KeyRange.of(low(), high());
  }

  /** Whether {@code key}, or with {@code below} the keys just below it, lie to the right. */
  public boolean endsBefore(byte[] key, boolean below) {
    if (highRest == null) {
      return false;
    }
    int order = SharedPrefix.compare(highPrefix, highRest, key);
    return below ? order < 0 : order <= 0;
  }

  @Override
  public String toString() {
    return inHistory
        ? "page " + id + " on level " + level + " of the history"
        : "page " + id + " on level " + level + " " + keys();
  }
}

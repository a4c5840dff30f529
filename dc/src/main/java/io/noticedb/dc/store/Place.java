package io.noticedb.dc.store;

import io.noticedb.api.KeyRange;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Where a page stands in the tree. Immutable; nobody changes the arrays.
 *
 * <p>Each bound is a {@link Prefix}, which is null for a short one, and the rest of its bytes.
 *
 * @param id its slot in the mapping table
 * @param level 0 for a leaf
 * @param right the side link: the page that begins at {@link #high}, or {@link #NONE}
 */
@SuppressWarnings("ArrayRecordComponent") // Places are never compared.
public record Place(
    int id,
    int level,
    @Nullable Prefix lowPrefix,
    byte[] lowRest,
    @Nullable Prefix highPrefix,
    byte @Nullable [] highRest,
    int right) {
  /** The id of no page. */
  public static final int NONE = 0;

  /** A place whose bounds share nothing. */
  public Place(int id, int level, byte[] low, byte @Nullable [] high, int right) {
    this(id, level, null, low, null, high, right);
  }

  /** The place of a page that has its level to itself. */
  public static Place whole(int id, int level) {
    return new Place(id, level, new byte[0], null, NONE);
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
    return Prefix.join(lowPrefix, lowRest);
  }

  /** The first key that the page does not cover; null for the last page of a level. */
  public byte @Nullable [] high() {
    return highRest == null ? null : Prefix.join(highPrefix, highRest);
  }

  /** The bytes of both bounds, written out. */
  int boundBytes() {
    return Prefix.lengthOf(lowPrefix)
        + lowRest.length
        + Prefix.lengthOf(highPrefix)
        + (highRest == null ? 0 : highRest.length);
  }

  /** The place of a new page that takes over the keys from {@code separator} on. */
  public Place upperHalf(byte[] separator, int newId) {
    Prefix prefix = Prefix.between(separator, lowPrefix, highPrefix);
    return new Place(
        newId, level, prefix, Prefix.rest(prefix, separator), highPrefix, highRest, right);
  }

  /** This place, cut back to end where {@code next} begins. */
  public Place upTo(Place next) {
    return new Place(id, level, lowPrefix, lowRest, next.lowPrefix, next.lowRest, next.id);
  }

  /** This place, widened over the keys of its right neighbour. */
  public Place through(Place next) {
    return new Place(id, level, lowPrefix, lowRest, next.highPrefix, next.highRest, next.right);
  }

  /** The same place, with each link of its prefixes passed through {@code swap}. */
  Place sharing(UnaryOperator<Prefix> swap) {
    byte[] low = low();
    byte[] high = high();
    Prefix first = Prefix.extend(null, low, swap);
    Prefix last = high == null ? null : Prefix.extend(null, high, swap);
    return new Place(
        id,
        level,
        first,
        Prefix.rest(first, low),
        last,
        high == null ? null : Prefix.rest(last, high),
        right);
  }

  /** The keys that the page covers. */
  public KeyRange keys() {
    return KeyRange.of(low(), high());
  }

  /** Whether {@code key}, or with {@code below} the keys just below it, lie to the right. */
  public boolean endsBefore(byte[] key, boolean below) {
    if (highRest == null) {
      return false;
    }
    int order = Prefix.compare(highPrefix, highRest, key);
    return below ? order < 0 : order <= 0;
  }

  @Override
  public String toString() {
    return "page " + id + " on level " + level + " " + keys();
  }
}

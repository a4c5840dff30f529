package io.noticedb.dc.page;

import io.noticedb.api.Entry;
import io.noticedb.api.KeyRange;
import io.noticedb.api.Keys;
import io.noticedb.dc.store.Place;
import io.noticedb.spi.Tick;
import io.noticedb.spi.Write;
import java.nio.ByteBuffer;

/**
 * The records of the history tree. Each has as its version the last one at which it is of use.
 *
 * <pre>
 *                  key                                          value
 * the kept span    0                                            long oldest | long newest
 * a tick           1 | long version                             long milliseconds
 * a displaced put  2 | key in groups | long ~(version × 2)      its value, with its expiry time
 * or delete        2 | key in groups | long ~(version × 2 + 1)  nothing
 * </pre>
 *
 * <p>A group is eight bytes of the key, padded with zeros, and a byte that says how many count. The
 * first with fewer than eight ends the key. So keys keep their order, and the versions of one stay
 * together, newest first.
 */
public final class HistoryLayout {
  private static final byte SPAN = 0;
  private static final byte TICK = 1;
  private static final byte DISPLACED = 2;
  private static final int GROUP_BYTES = 8;
  private static final byte[] NO_VALUE = {};

  private HistoryLayout() {}

  public static byte[] spanKey() {
    return new byte[] {SPAN};
  }

  public static Write encode(VersionSpan span) {
    ByteBuffer value = ByteBuffer.allocate(2 * Long.BYTES);
    return new Write(spanKey(), value.putLong(span.oldest()).putLong(span.newest()).array(), 0);
  }

  public static VersionSpan decodeSpan(Entry record) {
    ByteBuffer value = ByteBuffer.wrap(record.value());
    return new VersionSpan(value.getLong(), value.getLong());
  }

  /** Whether a record is of no use once the history begins at {@code oldestVersion}. */
  public static boolean isBefore(long oldestVersion, byte[] page, int index) {
    return PageLayout.version(page, index) < oldestVersion
        && PageLayout.key(page, index)[0] != SPAN;
  }

  public static Write encode(Tick tick) {
    byte[] value = ByteBuffer.allocate(Long.BYTES).putLong(tick.millis()).array();
    return new Write(tickKey(tick.version()), value, tick.version());
  }

  public static Tick decodeTick(Entry record) {
    return new Tick(record.version(), ByteBuffer.wrap(record.value()).getLong());
  }

  public static KeyRange ticksFrom(long version) {
    return KeyRange.of(tickKey(version), new byte[] {TICK + 1});
  }

  /** Whether a record is one that a DC passes on, which the kept span is not. */
  public static boolean isOfCommits(Write record) {
    return isSound(record) && record.key()[0] != SPAN && record.key().length <= Place.MAX_KEY_BYTES;
  }

  public static Write encode(Displaced displaced) {
    Write write = displaced.write();
    byte[] value = write.value();
    return new Write(
        versionKey(write.key(), write.version(), value == null),
        value == null ? NO_VALUE : value,
        displaced.lastVersion(),
        write.expiresAtMillis());
  }

  public static Displaced decodeDisplaced(Entry record) {
    byte[] grouped = record.key();
    int groups = (grouped.length - 1 - Long.BYTES) / (GROUP_BYTES + 1);
    byte[] key = new byte[(groups - 1) * GROUP_BYTES + grouped[groups * (GROUP_BYTES + 1)]];
    for (int at = 0; at < key.length; at += GROUP_BYTES) {
      System.arraycopy(grouped, groupAt(at), key, at, Math.min(GROUP_BYTES, key.length - at));
    }
    long suffix = suffix(grouped);
    byte[] value = suffix % 2 == 0 ? record.value() : null;
    return new Displaced(
        new Write(key, value, suffix / 2, record.expiresAtMillis()), record.version());
  }

  /** Every displaced write to a range of keys. */
  public static KeyRange writesTo(KeyRange keys) {
    byte[] end = keys.end();
    return KeyRange.of(grouped(keys.start(), 0), end == null ? null : grouped(end, 0));
  }

  /** The displaced writes to a key up to a version, newest first. */
  public static KeyRange writesThrough(long version, byte[] key) {
    return KeyRange.of(versionKey(key, version, true), Keys.afterPrefix(grouped(key, 0)));
  }

  /** Whether a record has one of the forms above, so that it can be decoded. */
  static boolean isSound(Write record) {
    byte[] key = record.key();
    byte[] value = record.value();
    if (key.length == 0 || value == null) {
      return false;
    }
    int groupBytes = key.length - 1 - Long.BYTES;
    return switch (key[0]) {
      case SPAN -> key.length == 1 && value.length == 2 * Long.BYTES;
      case TICK -> groupBytes == 0 && value.length == Long.BYTES;
      case DISPLACED ->
          groupBytes > 0
              && groupBytes % (GROUP_BYTES + 1) == 0
              && Byte.toUnsignedInt(key[groupBytes]) < GROUP_BYTES;
      default -> false;
    };
  }

  private static byte[] tickKey(long version) {
    return ByteBuffer.allocate(1 + Long.BYTES).put(TICK).putLong(version).array();
  }

  private static byte[] versionKey(byte[] key, long version, boolean isDelete) {
    byte[] grouped = grouped(key, Long.BYTES);
    PageLayout.LONG.set(grouped, grouped.length - Long.BYTES, ~(2 * version + (isDelete ? 1 : 0)));
    return grouped;
  }

  private static long suffix(byte[] key) {
    return ~(long) PageLayout.LONG.get(key, key.length - Long.BYTES);
  }

  private static byte[] grouped(byte[] key, int spareBytes) {
    byte[] grouped = new byte[groupAt(key.length + GROUP_BYTES) + spareBytes];
    grouped[0] = DISPLACED;
    for (int at = 0; at <= key.length; at += GROUP_BYTES) {
      int count = Math.min(GROUP_BYTES, key.length - at);
      System.arraycopy(key, at, grouped, groupAt(at), count);
      grouped[groupAt(at) + GROUP_BYTES] = (byte) count;
    }
    return grouped;
  }

  /** Where the group with a key's byte begins. */
  private static int groupAt(int keyOffset) {
    return 1 + keyOffset / GROUP_BYTES * (GROUP_BYTES + 1);
  }
}

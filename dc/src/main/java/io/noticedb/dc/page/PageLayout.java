package io.noticedb.dc.page;

import io.noticedb.api.Entry;
import io.noticedb.dc.store.Image;
import io.noticedb.dc.store.ImageCodec;
import io.noticedb.dc.store.Place;
import io.noticedb.spi.Write;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Reads packed records: a base page or a fragment, the same in memory and in the log.
 *
 * <pre>
 * int count | short prefix length | prefix | int head × count | int offset × (count + 1) | records
 *
 * record: short suffix length | suffix | varint (version × 4 + flags) | [long expiry] | value
 * </pre>
 *
 * <p>Keys ascend. The prefix is common to all, and a record keeps the rest. A head is the first
 * four bytes of that rest, padded with zeros, so most steps of a search touch only the heads. Flag
 * 1 marks a delete, which only fragments and incomplete pages hold. Flag 2 says that an expiry time
 * follows. A value ends at the next offset.
 */
public final class PageLayout {
  static final int PREFIX_LENGTH_AT = 4;
  static final int PREFIX_AT = 6;
  static final int LEAST_RECORD_BYTES = Short.BYTES + 1;
  static final int FLAG_BITS = 2;
  static final int DELETE_FLAG = 1;
  static final int EXPIRY_FLAG = 2;
  static final VarHandle LONG =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);
  static final VarHandle INT =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.BIG_ENDIAN);
  static final VarHandle SHORT =
      MethodHandles.byteArrayViewVarHandle(short[].class, ByteOrder.BIG_ENDIAN);

  /** Larger blocks would save a few percent, and take longer to expand. */
  private static final int BLOCK_BYTES = 1536;

  private static final byte[] NO_BYTES = {};

  private PageLayout() {}

  public static int count(byte[] page) {
    return (int) INT.get(page, 0);
  }

  public static int prefixLength(byte[] page) {
    return (short) SHORT.get(page, PREFIX_LENGTH_AT);
  }

  static int headAt(byte[] page, int index) {
    return PREFIX_AT + prefixLength(page) + Integer.BYTES * index;
  }

  /** Where a record begins; for {@code index == count}, where the last one ends. */
  public static int offset(byte[] page, int index) {
    return (int) INT.get(page, headAt(page, count(page) + index));
  }

  static int head(byte[] key, int prefixLength) {
    if (key.length - prefixLength >= Integer.BYTES) {
      return (int) INT.get(key, prefixLength);
    }
    int head = 0;
    for (int i = prefixLength; i < prefixLength + Integer.BYTES; i++) {
      head = (head << Byte.SIZE) | (i < key.length ? Byte.toUnsignedInt(key[i]) : 0);
    }
    return head;
  }

  /** The key's index; or, if it is absent, {@code ~index} of the first key above it. */
  public static int search(byte[] page, byte[] key) {
    return search(page, key, ImageCodec.Lazy.WHOLE);
  }

  /** As {@link #search(byte[], byte[])}, in an image that is expanded as far as this needs. */
  public static int searchLazily(byte[] page, byte[] key, ImageCodec.Lazy lazy) {
    lazy.need(0, PREFIX_AT);
    lazy.need(0, headAt(page, 2 * count(page) + 1));
    return search(page, key, lazy);
  }

  /**
   * Where a compressed block should end. The tables get one, and the records follow in whole ones,
   * so that a get mostly expands two.
   */
  public static int blockEnd(byte[] page, int start) {
    int low = 0;
    for (int high = count(page); start > 0 && low < high; ) {
      int middle = (low + high) >>> 1;
      if (offset(page, middle) < start + BLOCK_BYTES) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    int end = offset(page, low);
    return page.length - end < BLOCK_BYTES / 2 || page.length < 2 * BLOCK_BYTES ? page.length : end;
  }

  private static int search(byte[] page, byte[] key, ImageCodec.Lazy lazy) {
    int count = count(page);
    int prefixLength = prefixLength(page);
    int headsAt = PREFIX_AT + prefixLength;
    if (prefixLength > 0) {
      int order =
          Arrays.compareUnsigned(
              key, 0, Math.min(key.length, prefixLength), page, PREFIX_AT, headsAt);
      if (order != 0) {
        return order < 0 ? ~0 : ~count;
      }
    }
    int head = head(key, prefixLength);
    int low = 0;
    for (int high = count - 1; low <= high; ) {
      int middle = (low + high) >>> 1;
      int order =
          Integer.compareUnsigned((int) INT.get(page, headsAt + Integer.BYTES * middle), head);
      if (order == 0) {
        int record = offset(page, middle);
        if (lazy != ImageCodec.Lazy.WHOLE) {
          lazy.need(record, offset(page, middle + 1));
        }
        Prefetch.record(page, record);
        order =
            Arrays.compareUnsigned(
                page, record + Short.BYTES, tagAt(page, record), key, prefixLength, key.length);
      }
      if (order == 0) {
        return middle;
      } else if (order < 0) {
        low = middle + 1;
      } else {
        high = middle - 1;
      }
    }
    return ~low;
  }

  /** The key's record in a base page, or null if there is none. */
  public static @Nullable Entry find(byte[] page, byte[] key) {

    int index = search(page, key);
    return index < 0 ? null : entry(page, index, key, false);
  }

  /** The index of the first key that is not below {@code key}. */
  public static int ceiling(byte[] page, byte[] key) {
    int index = search(page, key);
    return index < 0 ? ~index : index;
  }

  public static byte[] key(byte[] page, int index) {
    int prefixLength = prefixLength(page);
    int record = offset(page, index);
    // Takes the suffix with whatever lies before it, so that the array need not be zeroed first.
    byte[] key = Arrays.copyOfRange(page, record + Short.BYTES - prefixLength, tagAt(page, record));
    System.arraycopy(page, PREFIX_AT, key, 0, prefixLength);
    return key;
  }

  /** The record of a base page, under a key that the caller already has. */
  static Entry entry(byte[] page, int index, byte[] key, boolean keyOnly) {
    int tagAt = tagAt(page, offset(page, index));
    long tag = varint(page, tagAt);
    int valueAt = valueAt(tagAt, tag);
    byte[] value = keyOnly ? NO_BYTES : Arrays.copyOfRange(page, valueAt, offset(page, index + 1));
    return new Entry(key, value, tag >>> FLAG_BITS, expiry(page, tag, valueAt));
  }

  /** The record of any image, or null if it is a delete. */
  public static @Nullable Entry entryUnlessDelete(byte[] page, int index, byte[] key) {
    return isDelete(page, index) ? null : entry(page, index, key, false);
  }

  static int valueAt(int tagAt, long tag) {
    return tagAt + varintBytes(tag) + ((tag & EXPIRY_FLAG) == 0 ? 0 : Long.BYTES);
  }

  static long expiry(byte[] page, long tag, int valueAt) {
    return (tag & EXPIRY_FLAG) == 0 ? Entry.NEVER : (long) LONG.get(page, valueAt - Long.BYTES);
  }

  static long expiry(byte[] page, int index) {
    int tagAt = tagAt(page, offset(page, index));
    long tag = varint(page, tagAt);
    return expiry(page, tag, valueAt(tagAt, tag));
  }

  public static long version(byte[] page, int index) {
    return varint(page, tagAt(page, offset(page, index))) >>> FLAG_BITS;
  }

  /** The earliest expiry time of any record, or {@link Long#MAX_VALUE} if none has one. */
  public static long earliestExpiry(byte[] page) {
    long earliest = Long.MAX_VALUE;
    for (int index = count(page) - 1; index >= 0; index--) {
      int tagAt = tagAt(page, offset(page, index));
      if ((page[tagAt] & EXPIRY_FLAG) != 0) {
        earliest =
            Math.min(earliest, (long) LONG.get(page, tagAt + varintBytes(varint(page, tagAt))));
      }
    }
    return earliest;
  }

  /** A whole page, ready for the log. */
  public static Image image(Place place, byte[] page) {
    return Image.whole(place, page, count(page), earliestExpiry(page));
  }

  /** The record of a fragment, which may be a delete. */
  public static Write write(byte[] page, int index) {
    Entry entry = entry(page, index, key(page, index), false);
    return new Write(
        entry.key(),
        isDelete(page, index) ? null : entry.value(),
        entry.version(),
        entry.expiresAtMillis());
  }

  public static boolean isDelete(byte[] page, int index) {
    return (page[tagAt(page, offset(page, index))] & DELETE_FLAG) != 0;
  }

  /** The child named by an index term. */
  public static int child(byte[] page, int index) {
    return (int) INT.get(page, offset(page, index + 1) - Integer.BYTES);
  }

  /** The value of an index term that names {@code child}. */
  public static byte[] termValue(int child) {
    return ByteBuffer.allocate(Integer.BYTES).putInt(child).array();
  }

  public static int child(byte[] termValue) {
    return (int) INT.get(termValue, 0);
  }

  /** Where the part of a record that follows its key begins. */
  static int tagAt(byte[] page, int record) {
    return record + Short.BYTES + (short) SHORT.get(page, record);
  }

  static int varintBytes(long value) {
    return (Long.SIZE + 6 - Long.numberOfLeadingZeros(value | 1)) / 7;
  }

  /** Seven bits a byte, lowest first; the top bit says that more follow. */
  static long varint(byte[] page, int at) {
    long value = 0;
    for (int shift = 0; ; shift += 7) {
      byte next = page[at++];
      value |= (next & 0x7fL) << shift;
      if (next >= 0) {
        return value;
      }
    }
  }
}

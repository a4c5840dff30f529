package io.noticedb.dc.page;

import io.noticedb.api.Entry;
import io.noticedb.api.Keys;
import io.noticedb.api.Limits;
import io.noticedb.dc.store.Place;
import org.jspecify.annotations.Nullable;

/** Checks bytes against the {@link PageLayout}, following no number before it is known to fit. */
final class PageFlaws {
  private static final int LONGEST_TAG_BYTES = 10;
  private static final int FLAGS = (1 << PageLayout.FLAG_BITS) - 1;

  private PageFlaws() {}

  /**
   * What is wrong with the layout or the key order of any bytes, or null if {@link PageLayout} can
   * read them. It visits every record, so reads rely on the checksum instead.
   */
  static @Nullable String first(byte[] image) {
    String flaw = inTables(image);
    for (int index = 0; flaw == null && index < PageLayout.count(image); index++) {
      String inRecord = inRecord(image, index);
      flaw = inRecord == null ? null : "record " + index + " " + inRecord;
    }
    return flaw;
  }

  private static @Nullable String inTables(byte[] image) {
    if (image.length < PageLayout.PREFIX_AT) {
      return "the image is shorter than its header";
    }
    int count = PageLayout.count(image);
    int prefixLength = PageLayout.prefixLength(image);
    long recordsAt = PageLayout.PREFIX_AT + (2L * count + 1) * Integer.BYTES + prefixLength;
    if (count < 0 || prefixLength < 0 || recordsAt > image.length) {
      return "%s records and a prefix of %s bytes do not fit an image of %s bytes"
          .formatted(count, prefixLength, image.length);
    }
    if (PageLayout.offset(image, 0) != recordsAt
        || PageLayout.offset(image, count) != image.length) {
      return "the records do not fill the rest of the image";
    }
    return null;
  }

  /** The records before this one are sound, so it begins inside the image. */
  private static @Nullable String inRecord(byte[] image, int index) {
    int start = PageLayout.offset(image, index);
    int end = PageLayout.offset(image, index + 1);
    if (end > image.length || (long) end - start <= Short.BYTES) {
      return "has an offset that is out of place";
    }
    int tagAt = PageLayout.tagAt(image, start);
    if (tagAt < start + Short.BYTES || tagAt >= end) {
      return "has a key that does not fit it";
    }
    String flaw = inKey(image, index);
    return flaw == null ? inValue(image, tagAt, end) : flaw;
  }

  private static @Nullable String inKey(byte[] image, int index) {
    byte[] key = PageLayout.key(image, index);
    if (key.length > Place.MAX_KEY_BYTES) {
      return "has a key of " + key.length + " bytes";
    }
    int head = (int) PageLayout.INT.get(image, PageLayout.headAt(image, index));
    if (head != PageLayout.head(key, PageLayout.prefixLength(image))) {
      return "has a head that differs from its key";
    }
    if (index > 0 && Keys.ORDER.compare(PageLayout.key(image, index - 1), key) >= 0) {
      return "is out of key order";
    }
    return null;
  }

  private static @Nullable String inValue(byte[] image, int tagAt, int end) {
    int tagBytes = 1;
    for (; image[tagAt + tagBytes - 1] < 0; tagBytes++) {
      if (tagAt + tagBytes == end || tagBytes == LONGEST_TAG_BYTES) {
        return "has a version that does not end";
      }
    }
    long tag = PageLayout.varint(image, tagAt);
    if (PageLayout.varintBytes(tag) != tagBytes) {
      return "has a version with spare bytes";
    }
    if (tagBytes == LONGEST_TAG_BYTES && image[tagAt + tagBytes - 1] > 1) {
      return "has a version of more than 64 bits";
    }
    long flags = tag & FLAGS;
    if (flags == FLAGS) {
      return "is a delete that expires";
    }
    int valueBytes = end - tagAt - tagBytes - (flags == PageLayout.EXPIRY_FLAG ? Long.BYTES : 0);
    if (valueBytes < 0) {
      return "has an expiry time that does not fit it";
    }
    if (flags == PageLayout.EXPIRY_FLAG
        && PageLayout.expiry(image, tag, end - valueBytes) == Entry.NEVER) {
      return "is marked as expiring, and has no time";
    }
    if (flags == PageLayout.DELETE_FLAG && valueBytes > 0) {
      return "is a delete with a value";
    }
    return valueBytes > Limits.MAX_VALUE_BYTES ? "has a value of " + valueBytes + " bytes" : null;
  }
}

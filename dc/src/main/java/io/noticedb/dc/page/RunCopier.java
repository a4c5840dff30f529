package io.noticedb.dc.page;

import static io.noticedb.dc.page.PageLayout.INT;
import static io.noticedb.dc.page.PageLayout.LONG;

import io.noticedb.api.EntryBuffer;

/**
 * Copies the records of a run into a buffer: the inner loop of a scan. It keeps what they have in
 * common, so that each costs little more than its bytes. One thread may call at a time.
 */
final class RunCopier {
  private byte[] page = {};
  private int prefixLength;
  private int firstOffsetAt;
  private int stride;

  void begin(Piece.Run run, boolean reverse) {
    page = run.page();
    prefixLength = PageLayout.prefixLength(page);
    firstOffsetAt =
        PageLayout.headAt(page, PageLayout.count(page) + (reverse ? run.to() - 1 : run.from()));
    stride = reverse ? -Integer.BYTES : Integer.BYTES;
  }

  /** Copies the record that lies {@code steps} from the first, in the scan's direction. */
  void copy(int steps, EntryBuffer into) {
    byte[] from = page;
    int offsetAt = firstOffsetAt + stride * steps;
    int record = (int) INT.get(from, offsetAt);
    int tagAt = PageLayout.tagAt(from, record);
    long tag = PageLayout.varint(from, tagAt);
    int valueAt = PageLayout.valueAt(tagAt, tag);
    int valueLength = (int) INT.get(from, offsetAt + Integer.BYTES) - valueAt;
    int suffixLength = tagAt - record - Short.BYTES;
    into.prepare(
        prefixLength + suffixLength,
        valueLength,
        tag >>> PageLayout.FLAG_BITS,
        PageLayout.expiry(from, tag, valueAt));
    copyShort(from, PageLayout.PREFIX_AT, into.keyArray(), 0, prefixLength);
    copyShort(from, tagAt - suffixLength, into.keyArray(), prefixLength, suffixLength);
    System.arraycopy(from, valueAt, into.valueArray(), 0, valueLength);
  }

  /** For a few bytes, the call that {@code arraycopy} makes costs more than the copying. */
  private static void copyShort(byte[] from, int fromAt, byte[] to, int toAt, int length) {
    if (length > 2 * Long.BYTES) {
      System.arraycopy(from, fromAt, to, toAt, length);
    } else if (length >= Long.BYTES) {
      int last = length - Long.BYTES;
      LONG.set(to, toAt, (long) LONG.get(from, fromAt));
      LONG.set(to, toAt + last, (long) LONG.get(from, fromAt + last));
    } else if (length >= Integer.BYTES) {
      int last = length - Integer.BYTES;
      INT.set(to, toAt, (int) INT.get(from, fromAt));
      INT.set(to, toAt + last, (int) INT.get(from, fromAt + last));
    } else if (length > 0) {
      to[toAt] = from[fromAt];
      to[toAt + length / 2] = from[fromAt + length / 2];
      to[toAt + length - 1] = from[fromAt + length - 1];
    }
  }
}

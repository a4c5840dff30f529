package io.noticedb.dc.page;

import static io.noticedb.dc.page.PageLayout.INT;
import static io.noticedb.dc.page.PageLayout.PREFIX_AT;
import static io.noticedb.dc.page.PageLayout.SHORT;

import io.noticedb.api.Entry;
import io.noticedb.spi.Write;
import java.util.Arrays;
import java.util.List;

/** Packs records into one array of the exact size, in the {@link PageLayout}. */
public final class PageWriter {
  private final byte[] page;
  private final int prefixLength;
  private final int headsAt;
  private final int offsetsAt;
  private int index;
  private int at;

  private PageWriter(int count, byte[] firstKey, int prefixLength, int recordBytes) {
    this.prefixLength = prefixLength;
    headsAt = PREFIX_AT + prefixLength;
    offsetsAt = headsAt + Integer.BYTES * count;
    at = offsetsAt + Integer.BYTES * (count + 1);
    page = new byte[Math.addExact(at, recordBytes)];
    INT.set(page, 0, count);
    SHORT.set(page, PageLayout.PREFIX_LENGTH_AT, (short) prefixLength);
    System.arraycopy(firstKey, 0, page, PREFIX_AT, prefixLength);
    INT.set(page, at - Integer.BYTES, page.length);
  }

  /** Packs pieces that are in key order, none of them empty. */
  public static byte[] pack(List<? extends Piece> pieces) {
    if (pieces.isEmpty()) {
      return new PageWriter(0, new byte[0], 0, 0).page;
    }
    byte[] firstKey = pieces.get(0).key(0);
    int prefixLength = prefixLength(firstKey, pieces);
    int count = 0;
    int recordBytes = 0;
    for (Piece piece : pieces) {
      count += piece.count();
      recordBytes = Math.addExact(recordBytes, recordBytes(piece, prefixLength));
    }
    PageWriter writer = new PageWriter(count, firstKey, prefixLength, recordBytes);
    for (Piece piece : pieces) {
      if (piece instanceof Piece.Run run) {
        writer.add(run);
      } else {
        writer.add(((Piece.Single) piece).write());
      }
    }
    return writer.page;
  }

  /** The size of what {@link #pack} would make of the pieces. */
  public static long packedBytes(List<? extends Piece> pieces) {
    int prefixLength = pieces.isEmpty() ? 0 : prefixLength(pieces.get(0).key(0), pieces);
    long bytes = (long) PREFIX_AT + prefixLength + Integer.BYTES;
    for (Piece piece : pieces) {
      bytes += 2L * Integer.BYTES * piece.count() + recordBytes(piece, prefixLength);
    }
    return bytes;
  }

  private static int prefixLength(byte[] firstKey, List<? extends Piece> pieces) {
    Piece last = pieces.get(pieces.size() - 1);
    int mismatch = Arrays.mismatch(firstKey, last.key(last.count() - 1));
    return mismatch < 0 ? firstKey.length : mismatch;
  }

  private static int recordBytes(Piece piece, int prefixLength) {
    if (piece instanceof Piece.Run run) {
      int packed =
          PageLayout.offset(run.page(), run.to()) - PageLayout.offset(run.page(), run.from());
      return packed + run.count() * (PageLayout.prefixLength(run.page()) - prefixLength);
    }
    Write write = ((Piece.Single) piece).write();
    byte[] value = write.value();
    return Short.BYTES
        + write.key().length
        - prefixLength
        + PageLayout.varintBytes(tag(write))
        + (expires(write) ? Long.BYTES : 0)
        + (value == null ? 0 : value.length);
  }

  private static long tag(Write write) {
    return (write.version() << PageLayout.FLAG_BITS)
        | (write.value() == null ? PageLayout.DELETE_FLAG : 0)
        | (expires(write) ? PageLayout.EXPIRY_FLAG : 0);
  }

  private static boolean expires(Write write) {
    return write.value() != null && write.expiresAtMillis() != Entry.NEVER;
  }

  private void add(Write write) {
    beginRecord(write.key());
    long tag = tag(write);
    for (; tag >>> 7 != 0; tag >>>= 7) {
      page[at++] = (byte) (tag | 0x80);
    }
    page[at++] = (byte) tag;
    if (expires(write)) {
      PageLayout.LONG.set(page, at, write.expiresAtMillis());
      at += Long.BYTES;
    }
    byte[] value = write.value();
    if (value != null) {
      append(value, 0, value.length);
    }
  }

  private void add(Piece.Run run) {
    byte[] source = run.page();
    if (PageLayout.prefixLength(source) != prefixLength) {
      for (int i = run.from(); i < run.to(); i++) {
        beginRecord(PageLayout.key(source, i));
        append(
            source,
            PageLayout.tagAt(source, PageLayout.offset(source, i)),
            PageLayout.offset(source, i + 1));
      }
      return;
    }
    // Under the same prefix, the heads and the records can each be copied in one go.
    System.arraycopy(
        source,
        PageLayout.headAt(source, run.from()),
        page,
        headsAt + Integer.BYTES * index,
        Integer.BYTES * run.count());
    int start = PageLayout.offset(source, run.from());
    int sourceOffsetsAt = PageLayout.headAt(source, PageLayout.count(source));
    for (int i = run.from(); i < run.to(); i++) {
      int offset = (int) INT.get(source, sourceOffsetsAt + Integer.BYTES * i);
      INT.set(page, offsetsAt + Integer.BYTES * index++, offset - start + at);
    }
    append(source, start, PageLayout.offset(source, run.to()));
  }

  private void beginRecord(byte[] key) {
    INT.set(page, headsAt + Integer.BYTES * index, PageLayout.head(key, prefixLength));
    INT.set(page, offsetsAt + Integer.BYTES * index++, at);
    SHORT.set(page, at, (short) (key.length - prefixLength));
    at += Short.BYTES;
    append(key, prefixLength, key.length);
  }

  private void append(byte[] source, int from, int to) {
    System.arraycopy(source, from, page, at, to - from);
    at += to - from;
  }
}

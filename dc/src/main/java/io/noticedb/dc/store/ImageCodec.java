package io.noticedb.dc.store;

import io.noticedb.recovery.format.Blocks;
import io.noticedb.recovery.format.Compression;
import io.noticedb.recovery.format.Dictionary;
import java.nio.ByteBuffer;
import java.util.List;

/** Compresses a DC's images, with a dictionary as soon as it has one. Any thread may call. */
public final class ImageCodec {
  /** Says where an image is best cut, for a reader who wants one record. */
  public interface Cutter {
    /** The end of the block that begins at {@code offset}. */
    int blockEnd(byte[] image, int offset);
  }

  /** The rest of an image whose reader expands only what it needs. */
  public interface Lazy {
    /** For an image that is all there. */
    Lazy WHOLE = (from, to) -> {};

    /** Makes sure that the bytes {@code [from, to)} are there. */
    void need(int from, int to);
  }

  private ImageCodec() {}

  static Image compress(Image image, Cutter cutter, Dictionaries dictionaries, long position) {
    byte[] raw = image.bytes();
    List<Dictionary> known = dictionaries.all();
    byte[] fewer =
        known.isEmpty()
            ? Compression.compress(ByteBuffer.wrap(raw))
            : Blocks.compress(raw, known, offset -> cutter.blockEnd(raw, offset));
    if (fewer != null && image.place().isLeaf()) {
      dictionaries.sample(raw, position);
    }
    return image.storedAs(fewer);
  }

  /** Either call throws as {@link Compression} does. */
  static Lazy expand(byte[] stored, Dictionaries dictionaries, byte[] image, int length) {
    if (Blocks.isFormOf(stored)) {
      return new Blocks(stored, dictionaries.all(), image, length)::expand;
    }
    Compression.expand(stored, image, length);
    return Lazy.WHOLE;
  }
}

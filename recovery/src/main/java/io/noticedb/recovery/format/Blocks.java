package io.noticedb.recovery.format;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.IntUnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Bytes that were compressed with a {@link Dictionary}, in small blocks, so that a reader can
 * expand only those that it needs. One thread may call.
 *
 * <pre>
 * byte 2 | byte number of the dictionary | for each block: short raw length - 1
 *                                                        | short stored length - 1 | bytes
 * </pre>
 *
 * <p>As with {@link Compression}, a block that does not shrink is stored as it is, the caller
 * checks a checksum first, and any bytes give the stated length or throw.
 */
public final class Blocks {
  private static final byte FORM = 2;
  private static final int HEADER_BYTES = 2;
  private static final int BLOCK_HEADER_BYTES = 2 * Short.BYTES;

  /** Less is not worth the call, even with a dictionary. */
  private static final int LEAST_RAW_BYTES = 128;

  /** A smaller part, such as the tables of a page, is quicker to read as it is. */
  private static final int LEAST_COMPRESSED_BLOCK_BYTES = 160;

  private final ByteBuffer stored;
  private final Dictionary dictionary;
  private final byte[] raw;
  private final int length;
  private final BitSet expanded = new BitSet();

  /**
   * Expands nothing yet.
   *
   * @param raw gets each block at its place, and has room for {@code length} bytes
   */
  public Blocks(byte[] stored, List<Dictionary> dictionaries, byte[] raw, int length) {
    this.stored = ByteBuffer.wrap(stored);
    int number = Byte.toUnsignedInt(this.stored.position(1).get());
    MalformedPayload.unless(number < dictionaries.size(), "the dictionary is missing");
    this.dictionary = dictionaries.get(number);
    this.raw = raw;
    this.length = length;
  }

  /** Whether compressed bytes have this form, and not that of {@link Compression}. */
  public static boolean isFormOf(byte[] stored) {
    return stored.length > 0 && stored[0] == FORM;
  }

  /**
   * Compresses with the last of the dictionaries. Null unless that saves an eighth.
   *
   * @param blockEnd where the block should end that begins at an offset
   */
  public static byte @Nullable [] compress(
      byte[] raw, List<Dictionary> dictionaries, IntUnaryOperator blockEnd) {
    if (raw.length < LEAST_RAW_BYTES
        || raw.length > Compression.MOST_RAW_BYTES
        || Zstandard.looksRandom(ByteBuffer.wrap(raw))) {
      return null;
    }
    int number = dictionaries.size() - 1;
    ByteBuffer out = ByteBuffer.allocate(raw.length / 8 * 7).put(FORM).put((byte) number);
    Payload from = Payload.of(List.of(ByteBuffer.wrap(raw)));
    try (Zstandard codec = Zstandard.borrow(dictionaries.get(number))) {
      for (int at = 0; at < raw.length; at = raw.length - from.remaining()) {
        int count = Math.min(blockEnd.applyAsInt(at) - at, Zstandard.BLOCK_BYTES);
        ByteBuffer block =
            count < LEAST_COMPRESSED_BLOCK_BYTES && count < raw.length
                ? from.slice(count)
                : codec.compress(from, count);
        if (out.remaining() < BLOCK_HEADER_BYTES + block.remaining()) {
          return null;
        }
        out.putChar((char) (count - 1)).putChar((char) (block.remaining() - 1)).put(block);
      }
    }
    return Arrays.copyOf(out.array(), out.position());
  }

  /** Expands the blocks that hold any of the raw bytes {@code [from, to)}. */
  public void expand(int from, int to) {
    stored.position(HEADER_BYTES);
    for (int block = 0, at = 0; at < to; block++) {
      int count = stored.getChar() + 1;
      int storedCount = stored.getChar() + 1;
      MalformedPayload.unless(
          count <= length - at && storedCount <= stored.remaining(),
          "a compressed block overruns its bytes");
      if (at + count > from && !expanded.get(block)) {
        try (Zstandard codec = Zstandard.borrow(dictionary)) {
          codec.expand(Payload.of(List.of(stored.slice())), storedCount, count).get(raw, at, count);
        }
        expanded.set(block);
      }
      stored.position(stored.position() + storedCount);
      at += count;
    }
    MalformedPayload.unless(
        to < length || !stored.hasRemaining(), "compressed bytes go on after their last block");
  }
}

package io.noticedb.recovery.format;

import com.github.luben.zstd.Zstd;
import com.github.luben.zstd.ZstdCompressCtx;
import com.github.luben.zstd.ZstdDecompressCtx;
import com.github.luben.zstd.ZstdException;
import com.github.luben.zstd.util.Native;
import io.noticedb.api.Reason;
import java.nio.ByteBuffer;
import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;
import org.jspecify.annotations.Nullable;

/**
 * Compresses and expands single blocks with the native library. A thread borrows one of these, and
 * closes it to give it back. None waits for another, and there are only as many as were ever in use
 * at once.
 *
 * <p>The bytes pass through direct buffers. Given an array, the library would hold off the garbage
 * collector meanwhile, and a small heap could run out with room to spare.
 */
final class Zstandard implements AutoCloseable {
  static final int BLOCK_BYTES = 64 << 10;

  /** Without a dictionary, higher levels gain a few percent. */
  private static final int LEVEL = 1;

  /** So many random bytes have about 101 different values, and text fewer than 64. */
  private static final int SAMPLE_BYTES = 128;

  private static final int LEAST_VALUES_IF_RANDOM = 80;

  /** Those without a dictionary, and those with one, which cannot go back to having none. */
  private static final Deque<Zstandard> FREE = new ConcurrentLinkedDeque<>();

  private static final Deque<Zstandard> FREE_WITH_DICTIONARY = new ConcurrentLinkedDeque<>();

  private final ZstdCompressCtx compressor = new ZstdCompressCtx().setLevel(LEVEL);
  private final ZstdDecompressCtx expander = new ZstdDecompressCtx();
  private final ByteBuffer input = ByteBuffer.allocateDirect(BLOCK_BYTES);
  private final ByteBuffer output =
      ByteBuffer.allocateDirect((int) Zstd.compressBound(BLOCK_BYTES));

  private @Nullable Dictionary dictionary;

  private Zstandard() {}

  /** Throws {@link io.noticedb.api.UnavailableException} if the library cannot be loaded. */
  static Zstandard borrow() {
    Zstandard free = FREE.poll();
    if (free != null) {
      return free;
    }
    load();
    return new Zstandard();
  }

  /** One whose blocks are many and small, and so have as short a header as can be. */
  static Zstandard borrow(Dictionary dictionary) {
    Zstandard codec = FREE_WITH_DICTIONARY.poll();
    if (codec == null) {
      codec = new Zstandard();
      codec.compressor.setMagicless(true).setContentSize(false).setDictID(false);
      codec.expander.setMagicless(true);
    }
    if (!dictionary.equals(codec.dictionary)) {
      codec.compressor.loadDict(dictionary.forCompressing);
      codec.expander.loadDict(dictionary.forExpanding);
      codec.dictionary = dictionary;
    }
    return codec;
  }

  static void load() {
    try {
      Native.load(); // Unlike a class that fails to initialize, this can be tried again.
    } catch (LinkageError e) {
      throw Reason.STORAGE_FAILED.exception(
          "could not load the Zstandard library; set the Java property ZstdTempFolder to a folder"
              + " that can be written and allows programs to run",
          e);
    }
  }

  /** Compresses the next {@code length} bytes. The result is valid until the next call. */
  ByteBuffer compress(Payload from, int length) {
    from.get(input.clear().limit(length));

    int stored =
        compressor.compressDirectByteBuffer(output.clear(), 0, output.capacity(), input, 0, length);
    return stored < length ? output.limit(stored) : input.rewind();
  }

  /**
   * Values that are compressed or encrypted already would cost a fifth of the write rate to try.
   */
  static boolean looksRandom(ByteBuffer bytes) {
    int last = bytes.limit() - SAMPLE_BYTES;
    return last >= bytes.position()
        && looksRandomAt(bytes, last)
        && looksRandomAt(bytes, (bytes.position() + last) / 2);
  }

  private static boolean looksRandomAt(ByteBuffer bytes, int start) {
    long[] seen = new long[256 / Long.SIZE];
    for (int at = start; at < start + SAMPLE_BYTES; at++) {
      int value = Byte.toUnsignedInt(bytes.get(at));
      seen[value / Long.SIZE] |= 1L << value; // A shift takes six bits.
    }
    int values = 0;
    for (long word : seen) {
      values += Long.bitCount(word);
    }
    return values >= LEAST_VALUES_IF_RANDOM;
  }

  /** Undoes {@link #compress}. The result is valid until the next call. */
  ByteBuffer expand(Payload from, int storedLength, int length) {
    MalformedPayload.unless(
        storedLength > 0 && storedLength <= length, "a compressed block has an impossible length");
    from.get(input.clear().limit(storedLength));
    if (storedLength == length) {
      return input.rewind();
    }
    try {
      int made =
          expander.decompressDirectByteBuffer(output.clear(), 0, length, input, 0, storedLength);
      MalformedPayload.unless(made == length, "a compressed block is shorter than it should be");
      return output.limit(length);
    } catch (ZstdException e) {
      throw new MalformedPayload("a compressed block cannot be expanded");
    }
  }

  @Override
  public void close() {
    (dictionary == null ? FREE : FREE_WITH_DICTIONARY).push(this);
  }
}

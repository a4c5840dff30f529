package io.noticedb.recovery.format;

import static io.noticedb.recovery.format.Zstandard.BLOCK_BYTES;

import io.noticedb.api.UnavailableException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The compressed form of a page image, a redo frame or a part of a backup. Any thread may call.
 *
 * <pre>
 * byte 1, for Zstandard | int raw length | for each 64 KiB of that: int stored length | bytes
 * </pre>
 *
 * <p>A block that does not shrink is stored as it is. The form has no checksum of its own, so the
 * caller checks one before it expands anything. Whatever the bytes are, expanding them gives the
 * stated length or throws {@link MalformedPayload} or {@link java.nio.BufferUnderflowException}.
 */
public final class Compression {
  /** Nothing longer is compressed, which bounds the memory that either direction takes. */
  public static final int MOST_RAW_BYTES = 4 << 20;

  /** Shorter runs have too little in them that repeats. */
  private static final int LEAST_RAW_BYTES = 512;

  private static final byte ZSTANDARD = 1;
  private static final Logger LOG = LoggerFactory.getLogger(Compression.class);

  /** A store that cannot load the library still works, unless it has compressed data already. */
  private static volatile boolean unavailable;

  private Compression() {}

  /** The compressed form in pieces, or null unless it saves an eighth and so repays each read. */
  public static @Nullable List<ByteBuffer> compress(List<ByteBuffer> raw) {
    Payload from = Payload.of(raw);
    int length = from.remaining();
    if (length < LEAST_RAW_BYTES
        || length > MOST_RAW_BYTES
        || unavailable
        || Zstandard.looksRandom(raw.get(raw.size() / 2))) {
      return null;
    }
    List<ByteBuffer> pieces = new ArrayList<>();
    pieces.add(ByteBuffer.allocate(1 + Integer.BYTES).put(ZSTANDARD).putInt(length).flip());
    try (Zstandard codec = Zstandard.borrow()) {
      for (int storedBytes = pieces.get(0).remaining(); from.remaining() > 0; ) {
        ByteBuffer block = codec.compress(from, Math.min(BLOCK_BYTES, from.remaining()));
        int blockBytes = Integer.BYTES + block.remaining();
        storedBytes += blockBytes;
        if (storedBytes > (length - from.remaining()) / 8 * 7) {
          return null;
        }
        pieces.add(ByteBuffer.allocate(blockBytes).putInt(block.remaining()).put(block).flip());
      }
      return pieces;
    } catch (UnavailableException e) {
      unavailable = true;
      LOG.warn("Storing data uncompressed: {}", e.getMessage());
      return null;
    }
  }

  /** As {@link #compress(List)}, from one buffer to one array. */
  public static byte @Nullable [] compress(ByteBuffer raw) {
    List<ByteBuffer> pieces = compress(List.of(raw));
    if (pieces == null) {
      return null;
    }
    int length = Payload.lengthOf(pieces);
    return Payload.of(pieces).take(length, length);
  }

  /** The raw bytes, which are expanded a block at a time as they are read. */
  public static Payload expand(Payload stored) {
    int length = rawLength(stored);
    byte[] block = new byte[Math.min(BLOCK_BYTES, length)];
    return new Payload(
        length,
        new Supplier<>() {
          private int left = length;

          @Override
          public ByteBuffer get() {
            int count = expandBlock(stored, left, block, 0);
            left -= count;
            return ByteBuffer.wrap(block, 0, count);
          }
        });
  }

  /** Puts the raw bytes, of which there must be {@code length}, at the start of an array. */
  public static void expand(byte[] stored, byte[] into, int length) {
    Payload from = Payload.of(List.of(ByteBuffer.wrap(stored)));
    MalformedPayload.unless(rawLength(from) == length, "compressed bytes have another length");
    for (int done = 0; done < length; ) {
      done += expandBlock(from, length - done, into, done);
    }
  }

  /** Reads the header. */
  public static int rawLength(Payload stored) {
    MalformedPayload.unless(stored.get() == ZSTANDARD, "bytes are compressed in no known way");
    int length = stored.getInt();
    MalformedPayload.unless(
        length > 0 && length <= MOST_RAW_BYTES, "compressed bytes have an impossible length");
    return length;
  }

  /** Expands the first block of the {@code left} raw bytes, and returns its length. */
  private static int expandBlock(Payload stored, int left, byte[] into, int at) {
    int count = Math.min(BLOCK_BYTES, left);
    try (Zstandard codec = Zstandard.borrow()) {
      codec.expand(stored, stored.getInt(), count).get(into, at, count);
    }
    MalformedPayload.unless(
        count < left || stored.remaining() == 0, "compressed bytes go on after their last block");
    return count;
  }
}

package io.noticedb.recovery.format;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * Gathers a {@link Payload} of any size in small pieces. One thread may call.
 *
 * <p>A large array becomes a piece as it is, so a commit of large values takes no second copy.
 */
public final class PayloadBuilder {
  private static final int CHUNK_BYTES = 32 << 10;

  private final ByteBuffer firstChunk = ByteBuffer.allocate(CHUNK_BYTES);
  private List<ByteBuffer> finished = List.of();
  private int finishedBytes;
  private ByteBuffer chunk = firstChunk;

  public int length() {
    return finishedBytes + chunk.position();
  }

  public PayloadBuilder put(byte value) {
    chunkWith(1).put(value);
    return this;
  }

  public PayloadBuilder putShort(short value) {
    chunkWith(Short.BYTES).putShort(value);
    return this;
  }

  public PayloadBuilder putInt(int value) {
    chunkWith(Integer.BYTES).putInt(value);
    return this;
  }

  public PayloadBuilder putLong(long value) {
    chunkWith(Long.BYTES).putLong(value);
    return this;
  }

  /** The array must not change until {@link #clear}. */
  public PayloadBuilder put(byte[] bytes) {
    if (bytes.length > CHUNK_BYTES) {
      return put(ByteBuffer.wrap(bytes));
    }
    int fitting = Math.min(bytes.length, chunk.remaining());
    chunk.put(bytes, 0, fitting);
    chunkWith(bytes.length - fitting).put(bytes, fitting, bytes.length - fitting);
    return this;
  }

  /** Adds the buffer as a piece. It must not change until {@link #clear}. */
  public PayloadBuilder put(ByteBuffer piece) {
    goOnIn(chunk.slice());
    finish(piece);
    return this;
  }

  /** The payload so far, valid until {@link #clear}. */
  public List<ByteBuffer> pieces() {
    if (finished.isEmpty()) {
      return List.of(chunk.slice(0, chunk.position()));
    }
    goOnIn(chunk.slice());
    return List.copyOf(finished);
  }

  public void clear() {
    finished = List.of();
    finishedBytes = 0;
    chunk = firstChunk.clear();
  }

  private ByteBuffer chunkWith(int bytes) {
    if (chunk.remaining() < bytes) {
      goOnIn(ByteBuffer.allocate(CHUNK_BYTES));
    }
    return chunk;
  }

  private void goOnIn(ByteBuffer next) {
    finish(chunk.flip());
    chunk = next;
  }

  private void finish(ByteBuffer piece) {
    if (finished.isEmpty()) {
      finished = new ArrayList<>();
    }
    finished.add(piece);
    finishedBytes += piece.remaining();
  }
}

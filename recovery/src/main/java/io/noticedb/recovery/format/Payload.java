package io.noticedb.recovery.format;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.Iterator;
import java.util.List;
import java.util.function.Supplier;

/**
 * Reads a frame's payload from front to back, a piece at a time. One thread may call.
 *
 * <p>A payload can be as large as a transaction. G1 never moves an array of that size, so a heap
 * with room to spare may still have no gap for it. Reading past the end throws {@link
 * BufferUnderflowException}.
 */
public final class Payload {
  private final Supplier<ByteBuffer> pieces;
  private ByteBuffer piece;

  /** The bytes in the pieces after this one. */
  private int laterBytes;

  /** Each piece need stay valid only until the next is asked for. */
  Payload(int length, Supplier<ByteBuffer> pieces) {
    this.pieces = pieces;
    this.piece = length == 0 ? ByteBuffer.allocate(0) : pieces.get();
    this.laterBytes = length - piece.remaining();
  }

  /** Reads the remaining bytes of each buffer in turn, and leaves the buffers as they are. */
  public static Payload of(List<ByteBuffer> pieces) {
    Iterator<ByteBuffer> each = pieces.iterator();
    return new Payload(lengthOf(pieces), () -> each.next().duplicate());
  }

  public static int lengthOf(List<ByteBuffer> pieces) {
    int length = 0;
    for (ByteBuffer piece : pieces) {
      length += piece.remaining();
    }
    return length;
  }

  public int remaining() {
    return piece.remaining() + laterBytes;
  }

  /** The next byte, which stays unread. */
  public byte peek() {
    return unreadPiece().get(piece.position());
  }

  public byte get() {
    return unreadPiece().get();
  }

  public short getShort() {
    return showing(Short.BYTES).getShort();
  }

  public int getInt() {
    return showing(Integer.BYTES).getInt();
  }

  public long getLong() {
    return showing(Long.BYTES).getLong();
  }

  public void get(byte[] into, int offset, int length) {
    for (int done = 0; done < length; ) {
      int count = Math.min(length - done, unreadPiece().remaining());
      piece.get(into, offset + done, count);
      done += count;
    }
  }

  /** Fills the rest of a buffer. */
  void get(ByteBuffer into) {
    while (into.hasRemaining()) {
      into.put(slice(Math.min(into.remaining(), unreadPiece().remaining())));
    }
  }

  /** Reads a run of bytes whose stored length is not yet to be trusted. */
  public byte[] take(int length, int longest) {
    byte[] bytes = MalformedPayload.arrayOf(length, Math.min(longest, remaining()));
    get(bytes, 0, length);
    return bytes;
  }

  /** Reads the next bytes as one buffer, which is a copy only if they span pieces. */
  public ByteBuffer slice(int length) {
    ByteBuffer source = showing(length);
    ByteBuffer slice = source.slice(source.position(), length);
    source.position(source.position() + length);
    return slice;
  }

  /** A buffer from which the caller reads exactly the next {@code length} bytes. */
  private ByteBuffer showing(int length) {
    if (piece.remaining() >= length) {
      return piece;
    }
    byte[] joined = new byte[length];
    get(joined, 0, length);
    return ByteBuffer.wrap(joined);
  }

  private ByteBuffer unreadPiece() {
    while (!piece.hasRemaining()) {
      if (laterBytes == 0) {
        throw new BufferUnderflowException();
      }
      piece = pieces.get();
      laterBytes -= piece.remaining();
    }
    return piece;
  }
}

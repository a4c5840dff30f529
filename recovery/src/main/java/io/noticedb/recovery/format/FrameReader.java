package io.noticedb.recovery.format;

import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.file.StoredFile;
import java.io.EOFException;
import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * Reads the frames of one file through a window. A length is trusted only once the checksum has
 * passed, so damage never causes a large allocation. One thread may call.
 */
public final class FrameReader {
  private static final int WINDOW_BYTES = 256 << 10;
  private static final int SMALLEST_WINDOW_BYTES = 4 << 10;

  private final StoredFile file;
  private final String name;
  private final Frames frames;
  private final long start;
  private final long end;
  private final ByteBuffer window;
  private long windowStart;

  public FrameReader(StoredFile file, FileHeader header, String name) throws IOException {
    this(file, header, name, header.startPosition() + file.size() - FileHeader.BYTES, file.size());
  }

  public FrameReader(StoredFile file, FileHeader header, String name, long end, long windowBytes) {
    this.name = name;
    this.file = file;
    this.frames = new Frames(header.id());
    this.start = header.startPosition();
    this.end = end;
    this.window =
        ByteBuffer.allocate(
                (int) Math.min(WINDOW_BYTES, Math.max(SMALLEST_WINDOW_BYTES, windowBytes)))
            .limit(0);
  }

  /** The position at which the file ends. */
  public long end() {
    return end;
  }

  long offsetOf(long position) {
    return FileHeader.BYTES + position - start;
  }

  /** The valid frame at {@code position}, or null if there is none. */
  public @Nullable Frame frameAt(long position) throws IOException {
    if (end - position < Frames.HEADER_BYTES) {
      return null;
    }
    int at = show(position, Frames.HEADER_BYTES);
    int expected = window.getInt(at);
    int length = window.getInt(at + Frames.LENGTH_AT);
    byte type = window.get(at + Frames.TYPE_AT);
    long payloadStart = position + Frames.HEADER_BYTES;
    // Unused space is zeros, which would otherwise pass as empty padding once in 2^32 places.
    boolean blank = expected == 0 && length == 0;
    if (blank || length < 0 || length > end - payloadStart) {
      return null;
    }
    if (checksum(position, payloadStart + length) != expected) {
      return null;
    }
    return new Frame(position, payloadStart + length, type, () -> payloadAt(payloadStart, length));
  }

  private Payload payloadAt(long position, int length) {
    return new Payload(
        length,
        new Supplier<>() {
          private int done;

          @Override
          public ByteBuffer get() {
            int count = Math.min(window.capacity(), length - done);
            try {
              ByteBuffer piece = window.slice(show(position + done, count), count);
              done += count;
              return piece;
            } catch (IOException e) {
              throw Failures.storage("read " + name, e);
            }
          }
        });
  }

  /** Gives a frame to its decoder, and reports a payload that it cannot read as damage. */
  public void decode(Frame frame, Consumer<Frame> decoder) {
    try {
      decoder.accept(frame);
    } catch (MalformedPayload | BufferUnderflowException e) {
      String what = Objects.toString(e.getMessage(), "a frame ends too soon");
      throw Failures.damage(name, offsetOf(frame.position()), what);
    }
  }

  /** Whether some later frame was made when {@code position} had already been synced. */
  public boolean provesSynced(long position) throws IOException {
    PrefixChecksums checksums = new PrefixChecksums(file, offsetOf(position));
    for (long later = position + 1; end - later >= Frames.HEADER_BYTES; later++) {
      long synced = window.getLong(show(later, Frames.HEADER_BYTES) + Frames.SYNCED_AT);
      if (synced > position
          && synced <= later
          && mayBeFrame(later, checksums)
          && frameAt(later) != null) {
        return true;
      }
    }
    return false;
  }

  /** Takes the same time for any length, as stored values may hold any number of false headers. */
  private boolean mayBeFrame(long position, PrefixChecksums checksums) throws IOException {
    int at = show(position, Frames.HEADER_BYTES);
    int length = window.getInt(at + Frames.LENGTH_AT);
    long frameEnd = position + Frames.HEADER_BYTES + length;
    if (length < 0 || frameEnd > end) {
      return false;
    }
    int salt = (int) frames.checksumFor(position).getValue();
    return window.getInt(at)
        == checksums.extend(salt, offsetOf(position + Frames.LENGTH_AT), offsetOf(frameEnd));
  }

  /** Whether the file holds only zeros from {@code position} on. */
  public boolean isBlankFrom(long position) throws IOException {
    for (long next = position; next < end; next++) {
      if (window.get(show(next, 1)) != 0) {
        return false;
      }
    }
    return true;
  }

  private int checksum(long position, long frameEnd) throws IOException {
    CRC32C crc = frames.checksumFor(position);
    for (long next = position + Frames.LENGTH_AT; next < frameEnd; ) {
      int length = (int) Math.min(window.capacity(), frameEnd - next);
      crc.update(window.array(), show(next, length), length);
      next += length;
    }
    return (int) crc.getValue();
  }

  /** Brings the bytes into the window and returns where they begin in it. */
  private int show(long position, int length) throws IOException {
    if (position < windowStart || position + length > windowStart + window.limit()) {
      windowStart = position;
      window.limit((int) Math.min(window.capacity(), end - position));
      if (file.read(offsetOf(position), window.array(), 0, window.limit()) < window.limit()) {
        throw new EOFException("the file shrank while it was being read");
      }
    }
    return (int) (position - windowStart);
  }
}

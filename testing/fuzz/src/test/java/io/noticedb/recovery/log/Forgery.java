package io.noticedb.recovery.log;

import io.noticedb.recovery.file.StoredFile;
import io.noticedb.recovery.format.Component;
import io.noticedb.recovery.format.DataDirectory;
import io.noticedb.recovery.format.FileHeader;
import io.noticedb.recovery.format.Frames;
import io.noticedb.recovery.memory.MemoryDirectory;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;

/**
 * A directory whose files hold any payloads under right checksums, so that decoders get to them.
 */
public final class Forgery {
  private static final UUID ID = new UUID(1, 2);
  private static final byte[] SEPARATOR = {0x7c, 0x7c, 0x7c};
  private static final byte DATA = 1;
  private static final byte END = 2;

  final MemoryDirectory directory = new MemoryDirectory();
  private final Component component;

  public Forgery(Component component) throws IOException {
    this.component = component;
    atomicFile("identity", List.of(new byte[0]));
  }

  /** Cuts an input at each {@code 7c7c7c}. */
  public static List<byte[]> pieces(byte[] input) {
    List<byte[]> pieces = new ArrayList<>();
    int start = 0;
    for (int at = 0; at + SEPARATOR.length <= input.length; at++) {
      if (at >= start
          && Arrays.equals(input, at, at + SEPARATOR.length, SEPARATOR, 0, SEPARATOR.length)) {
        pieces.add(Arrays.copyOfRange(input, start, at));
        start = at + SEPARATOR.length;
      }
    }
    pieces.add(Arrays.copyOfRange(input, start, input.length));
    return pieces;
  }

  public Forgery atomicFile(String name, List<byte[]> chunks) throws IOException {
    withData(name, chunks).frame(END, new byte[0], 0);
    return this;
  }

  /** Writes the first segment, with a frame of type 1 for each payload. */
  public Forgery log(List<byte[]> payloads) throws IOException {
    withData(Segment.fileName(0), payloads);
    return this;
  }

  /** As {@link #log}, but the first byte of each piece is its frame's type. */
  public Forgery typedLog(List<byte[]> pieces) throws IOException {
    Appender file = create(Segment.fileName(0), 0);
    for (byte[] piece : pieces) {
      if (piece.length > 0) {
        file.frame(piece[0], Arrays.copyOfRange(piece, 1, piece.length), 0);
      }
    }
    return this;
  }

  public DataDirectory claim() {
    return DataDirectory.claim(directory, component);
  }

  Appender create(String name, long start) throws IOException {
    StoredFile file = directory.create(name);
    new FileHeader(component, ID, start).writeTo(file);
    return new Appender(file, start);
  }

  private Appender withData(String name, List<byte[]> payloads) throws IOException {
    Appender file = create(name, 0);
    for (byte[] payload : payloads) {
      file.frame(DATA, payload, 0);
    }
    return file;
  }

  /** The end of a file whose first frame is at {@code start}. */
  record Appender(StoredFile file, long start) {
    long position() throws IOException {
      return start + file.size() - FileHeader.BYTES;
    }

    void frame(byte type, byte[] payload, long synced) throws IOException {
      byte[] frame =
          ByteBuffer.allocate(Frames.HEADER_BYTES + payload.length)
              .put(Frames.HEADER_BYTES, payload)
              .array();
      new Frames(ID).seal(frame, 0, type, payload.length, position(), synced);
      raw(frame);
    }

    void raw(byte[] bytes) throws IOException {
      file.write(file.size(), bytes, 0, bytes.length);
    }
  }
}

package io.noticedb.recovery.format;

import io.noticedb.api.NoticeDbException;
import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.Failures;
import io.noticedb.recovery.file.StoredFile;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.NoSuchFileException;
import java.util.function.Consumer;

/** A file that is replaced whole or not at all: a run of data frames, and an end frame. */
public record AtomicFile(Directory directory, String name, FileHeader header) {
  static final String DRAFT_SUFFIX = ".new";

  private static final byte DATA = 1;
  private static final byte END = 2;
  private static final byte COMPRESSED_DATA = 3;

  /** Passes each chunk to {@code reader} in order. False if the file does not exist. */
  public boolean read(Consumer<ByteBuffer> reader) {
    try (StoredFile file = directory.openToRead(name)) {
      header.expectIn(file, toString());
      FrameReader frames = new FrameReader(file, header, toString());
      for (long position = 0; ; ) {
        Frame frame = frames.frameAt(position);
        if (frame == null) {
          throw Failures.damage(
              toString(), frames.offsetOf(position), "a frame is wrong or missing");
        }
        if (frame.type() == END) {
          return true;
        }
        position = frame.end();
        frames.decode(frame, chunk -> reader.accept(chunkIn(chunk)));
      }
    } catch (NoSuchFileException absent) {
      return false;
    } catch (IOException e) {
      throw Failures.storage("read " + this, e);
    }
  }

  private static ByteBuffer chunkIn(Frame frame) {
    if (frame.type() != COMPRESSED_DATA) {
      return frame.payload();
    }
    Payload raw = Compression.expand(frame.reader().get());
    return raw.slice(raw.remaining());
  }

  /** Durably replaces the file with one chunk: the buffer's remaining bytes. */
  public void write(ByteBuffer chunk) {
    try (Draft draft = draft()) {
      draft.add(chunk);
      draft.commit();
    }
  }

  /** Starts a replacement. There may be one draft at a time. */
  public Draft draft() {
    try {
      return new Draft(directory.create(name + DRAFT_SUFFIX));
    } catch (IOException e) {
      throw writeFailure(e);
    }
  }

  private NoticeDbException writeFailure(IOException cause) {
    return Failures.storage("write " + this, cause);
  }

  @Override
  public String toString() {
    return directory.describe(name);
  }

  /** The file's next content, which nobody reads before {@link #commit}. One thread may call. */
  public final class Draft implements AutoCloseable {
    private final StoredFile file;
    private final Frames frames = new Frames(header.id());
    private long position;
    private boolean renamed;

    private Draft(StoredFile file) {
      this.file = file;
    }

    /** Appends the buffer's remaining bytes as one chunk. */
    public void add(ByteBuffer chunk) {
      append(DATA, chunk);
    }

    /** As {@link #add}, and compresses the chunk if that pays. */
    public void addCompressed(ByteBuffer chunk) {
      byte[] compressed = Compression.compress(chunk);
      append(
          compressed == null ? DATA : COMPRESSED_DATA,
          compressed == null ? chunk : ByteBuffer.wrap(compressed));
    }

    /** Makes the draft the file, durably, and returns its size in bytes. */
    public long commit() {
      append(END, ByteBuffer.allocate(0));
      try {
        header.writeTo(file);
        file.sync();
        directory.rename(name + DRAFT_SUFFIX, name);
        renamed = true;
        directory.sync();
        return FileHeader.BYTES + position;
      } catch (IOException e) {
        throw writeFailure(e);
      }
    }

    private void append(byte type, ByteBuffer chunk) {
      int length = chunk.remaining();
      byte[] frame = new byte[Frames.HEADER_BYTES + length];
      chunk.get(frame, Frames.HEADER_BYTES, length);
      frames.seal(frame, 0, type, length, position, 0);
      try {
        file.write(FileHeader.BYTES + position, frame, 0, frame.length);
      } catch (IOException e) {
        throw writeFailure(e);
      }
      position += frame.length;
    }

    /** Gives back the space of a draft that was not committed. */
    @Override
    public void close() {
      try {
        file.close();
        if (!renamed) {
          directory.delete(name + DRAFT_SUFFIX);
        }
      } catch (IOException e) {
        throw writeFailure(e);
      }
    }
  }
}

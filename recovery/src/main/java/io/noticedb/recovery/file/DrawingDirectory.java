package io.noticedb.recovery.file;

import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A directory whose writes draw on a {@link DiskReserve} and try again when the disk is full.
 *
 * <p>A sync that fails for lack of space is passed on as a plain failure, because it must never be
 * tried again.
 */
public final class DrawingDirectory implements Directory {
  private interface Attempt<T> {
    T run() throws IOException;
  }

  private final Directory directory;
  private final DiskReserve reserve;

  public DrawingDirectory(Directory directory, DiskReserve reserve) {
    this.directory = directory;
    this.reserve = reserve;
  }

  private <T> T drawingIfFull(Attempt<T> attempt) throws IOException {
    while (true) {
      try {
        return attempt.run();
      } catch (NoSpaceException full) {
        if (!reserve.draw()) {
          throw full;
        }
      }
    }
  }

  @Override
  public List<String> list() throws IOException {
    return directory.list();
  }

  @Override
  public StoredFile create(String name) throws IOException {
    return new DrawingFile(drawingIfFull(() -> directory.create(name)));
  }

  @Override
  public StoredFile open(String name) throws IOException {
    return new DrawingFile(directory.open(name));
  }

  @Override
  public StoredFile openToRead(String name) throws IOException {
    return directory.openToRead(name);
  }

  @Override
  public @Nullable Mapping map(String name, long start, int length) {
    return directory.map(name, start, length);
  }

  @Override
  public void rename(String from, String to) throws IOException {
    drawingIfFull(
        () -> {
          directory.rename(from, to);
          return true;
        });
  }

  @Override
  public void delete(String name) throws IOException {
    directory.delete(name);
  }

  @Override
  public void sync() throws IOException {
    try {
      directory.sync();
    } catch (NoSpaceException full) {
      throw new IOException(full);
    }
  }

  @Override
  public long usableBytes() throws IOException {
    return directory.usableBytes();
  }

  @Override
  public @Nullable Closeable tryLock(String name) throws IOException {
    return directory.tryLock(name);
  }

  @Override
  public String describe(String name) {
    return directory.describe(name);
  }

  @Override
  public String toString() {
    return directory.toString();
  }

  private final class DrawingFile implements StoredFile {
    private final StoredFile file;

    DrawingFile(StoredFile file) {
      this.file = file;
    }

    @Override
    public long size() throws IOException {
      return file.size();
    }

    @Override
    public int read(long position, byte[] into, int offset, int length) throws IOException {
      return file.read(position, into, offset, length);
    }

    @Override
    public void write(long position, byte[] from, int offset, int length) throws IOException {
      drawingIfFull(
          () -> {
            file.write(position, from, offset, length);
            return true;
          });
    }

    @Override
    public void truncate(long size) throws IOException {
      file.truncate(size);
    }

    @Override
    public void sync() throws IOException {
      try {
        file.sync();
      } catch (NoSpaceException full) {
        throw new IOException(full);
      }
    }

    @Override
    public void finish(String name) throws IOException {
      file.finish(name);
    }

    @Override
    public void close() throws IOException {
      file.close();
    }
  }
}

package io.noticedb.recovery.file;

import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A directory whose calls pass through a {@link StallDetector}. */
public final class TimedDirectory implements Directory {
  public final StallDetector stalls = new StallDetector();

  /** The last answer of {@link #usableBytes}. */
  public volatile long lastUsableBytes;

  private final Directory directory;

  public TimedDirectory(Directory directory) {
    this.directory = directory;
  }

  @Override
  public List<String> list() throws IOException {
    return stalls.call(directory::list);
  }

  @Override
  public StoredFile create(String name) throws IOException {
    return new TimedFile(stalls.call(() -> directory.create(name)));
  }

  @Override
  public StoredFile open(String name) throws IOException {
    return new TimedFile(stalls.call(() -> directory.open(name)));
  }

  @Override
  public StoredFile openToRead(String name) throws IOException {
    return new TimedFile(stalls.call(() -> directory.openToRead(name)));
  }

  @Override
  public @Nullable Mapping map(String name, long start, int length) {
    return directory.map(name, start, length);
  }

  @Override
  public void rename(String from, String to) throws IOException {
    stalls.run(() -> directory.rename(from, to));
  }

  @Override
  public void delete(String name) throws IOException {
    stalls.run(() -> directory.delete(name));
  }

  @Override
  public void sync() throws IOException {
    stalls.run(directory::sync);
  }

  @Override
  public long usableBytes() throws IOException {
    long bytes = stalls.call(directory::usableBytes);
    lastUsableBytes = bytes;
    return bytes;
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

  private final class TimedFile implements StoredFile {
    private final StoredFile file;

    TimedFile(StoredFile file) {
      this.file = file;
    }

    @Override
    public long size() throws IOException {
      return stalls.call(file::size);
    }

    @Override
    public int read(long position, byte[] into, int offset, int length) throws IOException {
      return stalls.call(() -> file.read(position, into, offset, length));
    }

    @Override
    public void write(long position, byte[] from, int offset, int length) throws IOException {
      stalls.run(() -> file.write(position, from, offset, length));
    }

    @Override
    public void truncate(long size) throws IOException {
      stalls.run(() -> file.truncate(size));
    }

    @Override
    public void sync() throws IOException {
      stalls.run(file::sync);
    }

    @Override
    public void finish(String name) throws IOException {
      stalls.run(() -> file.finish(name));
    }

    @Override
    public void close() throws IOException {
      stalls.run(file::close);
    }
  }
}

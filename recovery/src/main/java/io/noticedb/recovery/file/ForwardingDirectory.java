package io.noticedb.recovery.file;

import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Passes each call on to another directory. The calls that wait for the disk, on the directory and
 * on its files, go through {@link #forward}, so that a subclass can act on all of them in one
 * place.
 */
public abstract class ForwardingDirectory implements Directory {
  /** What a call asks of the disk. */
  public enum Access {
    /** It may need more space, and can be made again if there is none. */
    WRITE,
    SYNC,
    OTHER
  }

  /** A call on the other directory, or on one of its files. */
  public interface Call<T> {
    T run() throws IOException;
  }

  protected final Directory directory;

  protected ForwardingDirectory(Directory directory) {
    this.directory = directory;
  }

  /** Makes a call about the file that had this name when it was opened; empty for no one file. */
  protected <T> T forward(Access access, String name, Call<T> call) throws IOException {
    return call.run();
  }

  private void run(Access access, String name, Failures.Action action) throws IOException {
    forward(
        access,
        name,
        () -> {
          action.run();
          return true;
        });
  }

  @Override
  public List<String> list() throws IOException {
    return forward(Access.OTHER, "", directory::list);
  }

  @Override
  public StoredFile create(String name) throws IOException {
    return new ForwardingFile(name, forward(Access.WRITE, name, () -> directory.create(name)));
  }

  @Override
  public StoredFile open(String name) throws IOException {
    return new ForwardingFile(name, forward(Access.OTHER, name, () -> directory.open(name)));
  }

  @Override
  public StoredFile openToRead(String name) throws IOException {
    return new ForwardingFile(name, forward(Access.OTHER, name, () -> directory.openToRead(name)));
  }

  @Override
  public @Nullable Mapping map(String name, long start, int length) {
    return directory.map(name, start, length);
  }

  @Override
  public void rename(String from, String to) throws IOException {
    run(Access.WRITE, to, () -> directory.rename(from, to));
  }

  @Override
  public void delete(String name) throws IOException {
    run(Access.OTHER, name, () -> directory.delete(name));
  }

  @Override
  public void sync() throws IOException {
    run(Access.SYNC, "", directory::sync);
  }

  @Override
  public long usableBytes() throws IOException {
    return forward(Access.OTHER, "", directory::usableBytes);
  }

  @Override
  public @Nullable Closeable tryLock(String name) throws IOException {
    return directory.tryLock(name);
  }

  @Override
  public String toString() {
    return directory.toString();
  }

  /** A file whose calls go through {@link #forward}. */
  protected class ForwardingFile implements StoredFile {
    private final String name;
    private final StoredFile file;

    protected ForwardingFile(String name, StoredFile file) {
      this.name = name;
      this.file = file;
    }

    @Override
    public long size() throws IOException {
      return forward(Access.OTHER, name, file::size);
    }

    @Override
    public int read(long position, byte[] into, int offset, int length) throws IOException {
      return forward(Access.OTHER, name, () -> file.read(position, into, offset, length));
    }

    @Override
    public void write(long position, byte[] from, int offset, int length) throws IOException {
      run(Access.WRITE, name, () -> file.write(position, from, offset, length));
    }

    @Override
    public void truncate(long size) throws IOException {
      run(Access.OTHER, name, () -> file.truncate(size));
    }

    @Override
    public void sync() throws IOException {
      run(Access.SYNC, name, file::sync);
    }

    @Override
    public void finish(String lastingName) throws IOException {
      run(Access.OTHER, name, () -> file.finish(lastingName));
    }

    @Override
    public void close() throws IOException {
      run(Access.OTHER, name, file::close);
    }
  }
}

package io.noticedb.tc;

import io.noticedb.recovery.file.Directory;
import io.noticedb.recovery.file.StoredFile;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;

/** A directory that runs a hook before each sync of a log segment. */
record WatchedDirectory(Directory real, Runnable beforeSync) implements Directory {
  @Override
  public List<String> list() throws IOException {
    return real.list();
  }

  @Override
  public StoredFile create(String name) throws IOException {
    return watch(name, real.create(name));
  }

  @Override
  public StoredFile open(String name) throws IOException {
    return watch(name, real.open(name));
  }

  @Override
  public StoredFile openToRead(String name) throws IOException {
    return real.openToRead(name);
  }

  @Override
  public void rename(String from, String to) throws IOException {
    real.rename(from, to);
  }

  @Override
  public void delete(String name) throws IOException {
    real.delete(name);
  }

  @Override
  public void sync() throws IOException {
    real.sync();
  }

  @Override
  public long usableBytes() throws IOException {
    return real.usableBytes();
  }

  @Override
  public Closeable tryLock(String name) throws IOException {
    return real.tryLock(name);
  }

  private StoredFile watch(String name, StoredFile file) {
    return name.endsWith(".new") ? file : new WatchedFile(file, beforeSync);
  }

  private record WatchedFile(StoredFile real, Runnable beforeSync) implements StoredFile {
    @Override
    public long size() throws IOException {
      return real.size();
    }

    @Override
    public int read(long position, byte[] into, int offset, int length) throws IOException {
      return real.read(position, into, offset, length);
    }

    @Override
    public void write(long position, byte[] from, int offset, int length) throws IOException {
      real.write(position, from, offset, length);
    }

    @Override
    public void truncate(long size) throws IOException {
      real.truncate(size);
    }

    @Override
    public void sync() throws IOException {
      try {
        beforeSync.run();
      } catch (UncheckedIOException e) {
        throw e.getCause();
      }
      real.sync();
    }

    @Override
    public void close() throws IOException {
      real.close();
    }
  }
}

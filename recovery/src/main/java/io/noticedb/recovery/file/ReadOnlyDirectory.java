package io.noticedb.recovery.file;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.FileSystemException;
import org.jspecify.annotations.Nullable;

/** A view of a directory through which no byte can change, for the offline tools. */
public final class ReadOnlyDirectory extends ForwardingDirectory {

  public ReadOnlyDirectory(Directory directory) {
    super(directory);
  }

  @Override
  public StoredFile create(String name) throws IOException {
    throw refusal(name);
  }

  @Override
  public StoredFile open(String name) throws IOException {
    return directory.openToRead(name);
  }

  @Override
  public @Nullable Mapping map(String name, long start, int length) {
    return null;
  }

  @Override
  public void rename(String from, String to) throws IOException {
    throw refusal(to);
  }

  @Override
  public void delete(String name) throws IOException {
    throw refusal(name);
  }

  @Override
  public void sync() {}

  @Override
  public long usableBytes() {
    return 0;
  }

  /** Takes the lock if the file exists and may be written, as it may not on a read-only copy. */
  @Override
  public @Nullable Closeable tryLock(String name) throws IOException {
    try {
      return list().contains(name) ? directory.tryLock(name) : () -> {};
    } catch (FileSystemException notWritable) {
      return () -> {};
    }
  }

  private IOException refusal(String name) {
    return new IOException(
        describe(name)
            + " is missing or unfinished, and a store that is only being read cannot write it");
  }
}

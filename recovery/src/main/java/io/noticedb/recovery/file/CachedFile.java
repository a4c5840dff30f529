package io.noticedb.recovery.file;

import java.io.IOException;
import java.nio.channels.ClosedChannelException;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import org.jspecify.annotations.Nullable;

/**
 * A {@link DiskFile} that, once it is {@linkplain #finish finished}, is open only while the {@link
 * FileCache} has room for it. Until then it stays open, because the error of a write that is not
 * yet synced may be reported to no later descriptor.
 *
 * <p>A read of an open file takes no lock here. One that loses the race with an eviction finds the
 * channel closed, and is made again under this object's lock, which keeps eviction out. A thread
 * that holds this lock waits for another file's only while this file is not in the cache, so no two
 * wait for each other.
 */
public final class CachedFile implements StoredFile {
  private interface Query {
    long on(DiskFile file) throws IOException;
  }

  private final FileCache cache;
  private final Path folder;
  private volatile @Nullable DiskFile open;

  /** Where to open the file again. Null before it is finished, and after it is closed. */
  private @Nullable Path path;

  /** Only a hint for eviction, so a race on it does no harm. */
  private boolean referenced;

  public CachedFile(FileCache cache, Path folder, DiskFile open) {
    this.cache = cache;
    this.folder = folder;
    this.open = open;
  }

  @Override
  public long size() throws IOException {
    return ask(DiskFile::size);
  }

  @Override
  public int read(long position, byte[] into, int offset, int length) throws IOException {
    return (int) ask(file -> file.read(position, into, offset, length));
  }

  @Override
  public void write(long position, byte[] from, int offset, int length) throws IOException {
    unfinished().write(position, from, offset, length);
  }

  @Override
  public void truncate(long size) throws IOException {
    unfinished().truncate(size);
  }

  @Override
  public void sync() throws IOException {
    unfinished().sync();
  }

  @Override
  public synchronized void finish(String name) throws IOException {
    if (path == null && open != null) {
      path = folder.resolve(name);
      evict();
    }
  }

  @Override
  public synchronized void close() throws IOException {
    path = null;
    try {
      evict();
    } finally {
      cache.forget(this);
    }
  }

  /** Closes the descriptor, once the reads that are using it have ended. */
  synchronized void evict() throws IOException {
    DiskFile file = open;
    open = null;
    if (file != null) {
      file.close();
    }
  }

  /** Whether the file has been read since the last call. */
  boolean clearReferenced() {
    boolean was = referenced;
    referenced = false;
    return was;
  }

  private long ask(Query query) throws IOException {
    DiskFile file = open;
    if (file == null) {
      return askLocked(query);
    }
    if (!referenced) { // Readers share the cache line as long as none writes it.
      referenced = true;
    }
    try {
      return query.on(file);
    } catch (ClosedChannelException evicted) {
      return askLocked(query);
    }
  }

  private synchronized long askLocked(Query query) throws IOException {
    DiskFile file = open;
    if (file != null) {
      return query.on(file);
    }
    if (path == null) {
      throw new ClosedChannelException();
    }
    try {
      cache.reserve();
      file = DiskFile.open(path, StandardOpenOption.READ);
      open = file;
      return query.on(file);
    } finally {
      cache.settle(file == null ? null : this);
    }
  }

  private DiskFile unfinished() throws IOException {
    DiskFile file = open;
    if (file == null) {
      throw new ClosedChannelException();
    }
    return file;
  }
}

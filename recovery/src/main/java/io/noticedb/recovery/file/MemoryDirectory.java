package io.noticedb.recovery.file;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A {@link Directory} in memory that knows what has been synced, and so what a crash leaves. */
public final class MemoryDirectory implements Directory {
  private final Map<String, Content> files = new TreeMap<>();
  private final Set<String> locks = new HashSet<>();
  private Map<String, Content> syncedFiles = Map.of();

  /** A copy as the death of the process would leave it: all that was written, synced or not. */
  public synchronized MemoryDirectory afterKill() {
    Map<Content, Content> copies = new HashMap<>();
    MemoryDirectory copy = new MemoryDirectory();
    copy.syncedFiles = new TreeMap<>(syncedFiles);
    copy.files.putAll(files);
    for (Map<String, Content> names : List.of(copy.files, copy.syncedFiles)) {
      names.replaceAll((name, content) -> copies.computeIfAbsent(content, Content::copy));
    }
    return copy;
  }

  /** A copy as a power cut would leave it: only what was synced. */
  public synchronized MemoryDirectory afterPowerCut() {
    MemoryDirectory copy = new MemoryDirectory();
    syncedFiles.forEach((name, content) -> copy.files.put(name, content.syncedCopy()));
    copy.sync();
    return copy;
  }

  @Override
  public synchronized List<String> list() {
    return List.copyOf(files.keySet());
  }

  @Override
  public synchronized StoredFile create(String name) {
    Content content = files.computeIfAbsent(name, unused -> new Content());
    content.truncate(0);
    return new Handle(content);
  }

  @Override
  public synchronized StoredFile open(String name) throws IOException {
    return new Handle(existing(name));
  }

  @Override
  public StoredFile openToRead(String name) throws IOException {
    return open(name);
  }

  @Override
  public synchronized void rename(String from, String to) throws IOException {
    files.put(to, existing(from));
    files.remove(from);
  }

  @Override
  public synchronized void delete(String name) {
    files.remove(name);
  }

  @Override
  public synchronized void sync() {
    syncedFiles = Map.copyOf(files);
  }

  @Override
  public long usableBytes() {
    return Long.MAX_VALUE;
  }

  @Override
  public synchronized @Nullable Closeable tryLock(String name) {
    return locks.add(name) ? () -> unlock(name) : null;
  }

  private synchronized void unlock(String name) {
    locks.remove(name);
  }

  private Content existing(String name) throws NoSuchFileException {
    Content content = files.get(name);
    if (content == null) {
      throw new NoSuchFileException(describe(name));
    }
    return content;
  }

  @Override
  public String toString() {
    return "memory:";
  }

  /** A file's bytes, now and at its last sync. Bytes past {@code size} are zero. */
  private static final class Content {
    byte[] bytes = new byte[0];
    int size;
    byte[] synced = new byte[0];

    Content copy() {
      Content copy = syncedCopy();
      copy.bytes = Arrays.copyOf(bytes, size);
      copy.size = size;
      return copy;
    }

    Content syncedCopy() {
      Content copy = new Content();
      copy.bytes = synced.clone();
      copy.size = synced.length;
      copy.synced = synced;
      return copy;
    }

    void truncate(int newSize) {
      if (newSize < size) {
        Arrays.fill(bytes, newSize, size, (byte) 0);
        size = newSize;
      }
    }
  }

  private final class Handle implements StoredFile {
    private final Content content;
    private boolean closed;

    Handle(Content content) {
      this.content = content;
    }

    @Override
    public long size() throws IOException {
      synchronized (MemoryDirectory.this) {
        checkOpen();
        return content.size;
      }
    }

    @Override
    public int read(long position, byte[] into, int offset, int length) throws IOException {
      synchronized (MemoryDirectory.this) {
        checkOpen();
        if (position >= content.size) {
          return 0;
        }
        int count = Math.min(length, content.size - (int) position);
        System.arraycopy(content.bytes, (int) position, into, offset, count);
        return count;
      }
    }

    @Override
    public void write(long position, byte[] from, int offset, int length) throws IOException {
      synchronized (MemoryDirectory.this) {
        checkOpen();
        int end = Math.toIntExact(position + length);
        if (end > content.bytes.length) {
          content.bytes = Arrays.copyOf(content.bytes, Math.max(end, 2 * content.bytes.length));
        }
        System.arraycopy(from, offset, content.bytes, (int) position, length);
        content.size = Math.max(content.size, end);
      }
    }

    @Override
    public void truncate(long size) throws IOException {
      synchronized (MemoryDirectory.this) {
        checkOpen();
        content.truncate(Math.toIntExact(size));
      }
    }

    @Override
    public void sync() throws IOException {
      synchronized (MemoryDirectory.this) {
        checkOpen();
        content.synced = Arrays.copyOf(content.bytes, content.size);
      }
    }

    @Override
    public void close() {
      synchronized (MemoryDirectory.this) {
        closed = true;
      }
    }

    private void checkOpen() throws IOException {
      if (closed) {
        throw new IOException("the file is closed");
      }
    }
  }
}

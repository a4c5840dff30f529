package io.noticedb.recovery.file;

import io.noticedb.api.Reason;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A {@link Directory} in the file system. */
public final class DiskDirectory implements Directory {
  /**
   * Lock files held in this JVM. Closing any descriptor of a file drops the process's POSIX lock on
   * it, so a second claimant must be turned away before it opens the file.
   */
  private static final Set<Path> LOCKED = ConcurrentHashMap.newKeySet();

  private final Path path;

  /** Null until a mapping is asked for. */
  private volatile @Nullable Boolean mappable;

  private DiskDirectory(Path path) {
    this.path = path;
  }

  /** Opens the folder, first creating it and its parents durably if they are missing. */
  public static DiskDirectory at(Path path) {
    if (System.getProperty("os.name").startsWith("Windows")) {
      throw Reason.UNIMPLEMENTED.exception(
          "NoticeDB keeps no files on Windows, where Java cannot sync a directory and a power cut"
              + " could undo a commit; use Linux, such as under WSL 2 or in a container");
    }
    Path absolute = path.toAbsolutePath();
    try {
      createDurably(absolute);
      return new DiskDirectory(absolute.toRealPath());
    } catch (FileAlreadyExistsException e) {
      throw Reason.DIRECTORY_FOREIGN.exception(
          e.getFile() + " is not a directory; choose another path", e);
    } catch (IOException e) {
      throw Failures.storage("create " + absolute, e);
    }
  }

  private static void createDurably(Path folder) throws IOException {
    Path parent = folder.getParent();
    if (parent != null && !Files.isDirectory(folder)) {
      createDurably(parent);
      Files.createDirectories(folder);
      DiskFile.syncFolder(parent);
    }
  }

  @Override
  public List<String> list() throws IOException {
    try (Stream<Path> entries = Files.list(path)) {
      return entries.map(entry -> entry.getFileName().toString()).sorted().toList();
    }
  }

  @Override
  public StoredFile create(String name) throws IOException {
    try {
      return openWith(
          name,
          StandardOpenOption.CREATE,
          StandardOpenOption.TRUNCATE_EXISTING,
          StandardOpenOption.READ,
          StandardOpenOption.WRITE);
    } catch (IOException e) {
      throw DiskFile.asNoSpace(e, path.resolve(name));
    }
  }

  @Override
  public StoredFile open(String name) throws IOException {
    return openWith(name, StandardOpenOption.READ, StandardOpenOption.WRITE);
  }

  @Override
  public StoredFile openToRead(String name) throws IOException {
    return openWith(name, StandardOpenOption.READ);
  }

  private StoredFile openWith(String name, OpenOption... options) throws IOException {
    return new CachedFile(FileCache.SHARED, path, DiskFile.open(path.resolve(name), options));
  }

  @Override
  public @Nullable Mapping map(String name, long start, int length) {
    Boolean safe = mappable;
    if (safe == null) {
      safe = Mapper.isSafeIn(path);
      mappable = safe;
    }
    return safe ? Mapper.map(path.resolve(name), start, length) : null;
  }

  @Override
  public void rename(String from, String to) throws IOException {
    try {
      Files.move(path.resolve(from), path.resolve(to), StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException e) {
      throw DiskFile.asNoSpace(e, path.resolve(to));
    }
  }

  @Override
  public void delete(String name) throws IOException {
    Files.deleteIfExists(path.resolve(name));
  }

  @Override
  public void sync() throws IOException {
    DiskFile.syncFolder(path);
  }

  @Override
  public long usableBytes() {
    return path.toFile().getUsableSpace();
  }

  @Override
  public @Nullable Closeable tryLock(String name) throws IOException {
    Path lockPath = path.resolve(name);
    if (!LOCKED.add(lockPath)) {
      return null;
    }
    DiskFile file = null;
    try {
      file = DiskFile.openLocked(lockPath);
      return file == null ? null : unlocker(file, lockPath);
    } finally {
      if (file == null) {
        LOCKED.remove(lockPath);
      }
    }
  }

  private static Closeable unlocker(DiskFile file, Path lockPath) {
    AtomicBoolean held = new AtomicBoolean(true);
    return () -> {
      if (held.getAndSet(false)) {
        try {
          file.close();
        } finally {
          LOCKED.remove(lockPath);
        }
      }
    };
  }

  @Override
  public String toString() {
    return path.toString();
  }
}

package io.noticedb.recovery.file;

import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.AbstractExecutorService;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * A file whose callers may be interrupted.
 *
 * <p>An interrupt inside a {@code FileChannel} closes it for every thread. An {@link
 * AsynchronousFileChannel} has no such rule, and on an executor that runs each task in place it
 * makes the same system calls with no thread switch.
 */
public final class DiskFile implements StoredFile {
  /** The JDK keeps a native buffer per thread, as large as that thread's largest transfer. */
  private static final int MAX_TRANSFER_BYTES = 256 << 10;

  private static final ExecutorService IN_PLACE = new InPlace();

  /** Channels that must stay open, because closing them would drop another's lock. */
  private static final Queue<DiskFile> KEPT_OPEN = new ConcurrentLinkedQueue<>();

  private final Path path;
  private final AsynchronousFileChannel channel;

  private DiskFile(Path path, AsynchronousFileChannel channel) {
    this.path = path;
    this.channel = channel;
  }

  /** If the process is out of descriptors, this takes them from the files that can do without. */
  public static DiskFile open(Path path, OpenOption... options) throws IOException {
    while (true) {
      try {
        return new DiskFile(path, AsynchronousFileChannel.open(path, Set.of(options), IN_PLACE));
      } catch (IOException e) {
        if (!Failures.isOutOfDescriptors(e) || !FileCache.SHARED.evictOne()) {
          throw e;
        }
      }
    }
  }

  static void syncFolder(Path folder) throws IOException {
    try (DiskFile file = open(folder, StandardOpenOption.READ)) {
      file.channel.force(true);
    }
  }

  /**
   * Java has only the message to tell a full disk by, and that is in the system's language. So a
   * failure counts as one too if the disk has next to no room.
   */
  static IOException asNoSpace(IOException failure, Path file) {
    String message = String.valueOf(failure.getMessage());
    File folder = file.resolveSibling(".").toFile();
    boolean full =
        message.contains("No space left")
            || message.contains("quota exceeded")
            || (folder.getTotalSpace() > 0
                && folder.canWrite()
                && folder.getUsableSpace() < MAX_TRANSFER_BYTES);
    return full ? new NoSpaceException() : failure;
  }

  /** Opens the file with an exclusive lock that lasts until it is closed; null if that is taken. */
  static @Nullable DiskFile openLocked(Path path) throws IOException {
    DiskFile file = open(path, StandardOpenOption.CREATE, StandardOpenOption.WRITE);
    try {
      if (file.channel.tryLock() != null) {
        return file;
      }
    } catch (OverlappingFileLockException heldThroughAnotherClassLoader) {
      KEPT_OPEN.add(file);
      return null;
    } catch (IOException e) {
      Failures.closeAfter(e, file);
      throw e;
    }
    file.close();
    return null;
  }

  @Override
  public long size() throws IOException {
    return channel.size();
  }

  @Override
  public int read(long position, byte[] into, int offset, int length) throws IOException {
    int done = 0;
    while (done < length) {
      int count = result(channel.read(slice(into, offset + done, length - done), position + done));
      if (count < 0) {
        break;
      }
      done += count;
    }
    return done;
  }

  @Override
  public void write(long position, byte[] from, int offset, int length) throws IOException {
    int done = 0;
    try {
      while (done < length) {
        done += result(channel.write(slice(from, offset + done, length - done), position + done));
      }
    } catch (IOException e) {
      throw asNoSpace(e, path);
    }
  }

  @Override
  public void truncate(long size) throws IOException {
    channel.truncate(size);
  }

  @Override
  public void sync() throws IOException {
    channel.force(false);
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }

  private static ByteBuffer slice(byte[] bytes, int offset, int length) {
    return ByteBuffer.wrap(bytes, offset, Math.min(length, MAX_TRANSFER_BYTES));
  }

  /** Waits through interrupts, and keeps the caller's flag. */
  static <T> T result(Future<T> task) throws IOException {
    boolean interrupted = false;
    try {
      while (true) {
        try {
          return task.get();
        } catch (InterruptedException e) {
          interrupted = true;
        } catch (ExecutionException e) {
          throw e.getCause() instanceof IOException cause ? cause : new IOException(e);
        }
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private static final class InPlace extends AbstractExecutorService {
    @Override
    public void execute(Runnable task) {
      task.run();
    }

    @Override
    public void shutdown() {}

    @Override
    public List<Runnable> shutdownNow() {
      return List.of();
    }

    @Override
    public boolean isShutdown() {
      return false;
    }

    @Override
    public boolean isTerminated() {
      return false;
    }

    @Override
    public boolean awaitTermination(long timeout, TimeUnit unit) {
      return false;
    }
  }
}

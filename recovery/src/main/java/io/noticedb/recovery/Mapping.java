package io.noticedb.recovery;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.io.IOException;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Field;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * A stretch of a file in memory, which takes writes without a system call. They are the file's own
 * cached pages, so they outlive the process, and {@link StoredFile#sync} stores them. Any thread
 * may call.
 *
 * <p>A store into a page that the kernel refuses is skipped, and the JVM reports that only later.
 * So each write is read back.
 *
 * <p>The stretch must be blank at first, and every write to it must be offered here, even one that
 * then goes another way. Pages from the frontier on are thus still blank, and can be {@linkplain
 * #touchAhead touched} with a zero while a write goes on below it.
 */
public final class Mapping implements AutoCloseable {
  /** The system call is a small part of a larger write. */
  static final int MAX_WRITE_BYTES = 4 << 10;

  private static final int PAGE_BYTES = 4 << 10;

  /** These overwrite a block in place, unless it is shared, so a mapping needs no more space. */
  private static final Set<String> FILE_SYSTEMS = Set.of("ext4", "xfs", "tmpfs");

  private static final @Nullable MethodHandle UNMAP = findUnmap();

  /**
   * An interrupt inside {@link FileChannel#map} leaves a mapping that no one can end, so callers'
   * threads never go there. Each appending thread needs one of these at most.
   */
  private static final ExecutorService MAPPERS =
      new ThreadPoolExecutor(
          0, Integer.MAX_VALUE, 100, MILLISECONDS, new SynchronousQueue<>(), Mapping::newMapper);

  private final long start;
  private final byte[] echo = new byte[MAX_WRITE_BYTES];

  /** Held to touch a page, to move the frontier, and to let go of the pages. Taken after this. */
  private final Lock touching = new ReentrantLock();

  private @Nullable MappedByteBuffer pages;

  /** No write has reached this position. It moves a page at a time. */
  private volatile long frontier;

  /** The last frontier that has been touched. */
  private volatile long touched;

  private byte[][] nothing = new byte[0][0];

  private Mapping(long start, MappedByteBuffer pages) {
    this.start = start;
    this.pages = pages;
    frontier = start;
    touched = start;
  }

  /** Only Linux promises that a file's sync covers its mappings. */
  static boolean isSafeIn(Path folder) {
    try {
      return UNMAP != null
          && "Linux".equals(System.getProperty("os.name"))
          && FILE_SYSTEMS.contains(Files.getFileStore(folder).type());
    } catch (IOException unknown) {
      return false;
    }
  }

  /** Null if the stretch cannot be mapped just now. */
  static @Nullable Mapping of(Path file, long start, int length) {
    try {
      // No CompletableFuture: its wait can run a pool's other tasks, and so a commit in a commit.
      return DiskFile.result(MAPPERS.submit(() -> Optional.ofNullable(map(file, start, length))))
          .orElse(null);
    } catch (IOException | OutOfMemoryError noThread) {
      return null;
    }
  }

  private static @Nullable Mapping map(Path file, long start, int length) {
    try (FileChannel channel =
        FileChannel.open(file, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
      return start + length <= channel.size()
          ? new Mapping(start, channel.map(FileChannel.MapMode.READ_WRITE, start, length))
          : null;
    } catch (IOException e) {
      return null;
    }
  }

  /** False if the bytes may not be in the file, so that the caller must write them another way. */
  synchronized boolean write(long position, byte[] from, int offset, int length) {
    if (position + length > frontier) {
      moveFrontierPast(position + length);
    }
    MappedByteBuffer open = pages;
    if (open == null
        || length == 0
        || length > MAX_WRITE_BYTES
        || position < start
        || position + length > start + open.capacity()) {
      return false;
    }
    int index = (int) (position - start);
    try {
      // A read that is cut short too must not pass for an echo.
      echo[0] = (byte) ~from[offset];
      echo[length - 1] = (byte) ~from[offset + length - 1];
      open.put(index, from, offset, length).get(index, echo, 0, length);
      boolean echoed = Arrays.equals(echo, 0, length, from, offset, offset + length);
      // Zeros echo even from a second page that has refused them.
      if (!echoed || position % PAGE_BYTES + length > PAGE_BYTES) {
        throwAnyFault();
      }
      if (echoed) {
        return true;
      }
    } catch (InternalError fault) {
      // The caller's other way finds out why.
    }
    close();
    return false;
  }

  /**
   * Takes the page fault that a coming write would take, unless another thread is doing so. A fault
   * can cost as much as ten commits, and here it holds up no other writer.
   */
  void touchAhead() {
    if (touched != frontier && touching.tryLock()) {
      try {
        touched = frontier;
        MappedByteBuffer open = pages;
        if (open != null && frontier - start < open.capacity()) {
          open.put((int) (frontier - start), (byte) 0);
          throwAnyFault();
        }
      } catch (InternalError fault) {
        // The write that gets there meets it too.
      } finally {
        touching.unlock();
      }
    }
  }

  private void moveFrontierPast(long end) {
    touching.lock();
    try {
      frontier = (end + PAGE_BYTES - 1) / PAGE_BYTES * PAGE_BYTES;
    } finally {
      touching.unlock();
    }
  }

  /**
   * HotSpot throws for a refused page when the thread next calls into its runtime, which could be
   * anywhere. Making an array of arrays, of a size that the compiler cannot know, is such a call.
   */
  private void throwAnyFault() {
    nothing = new byte[nothing.length][nothing.length];
  }

  /** Lets go of the file, which could otherwise not give its space back once it is deleted. */
  @Override
  public synchronized void close() {
    ByteBuffer open = pages;
    touching.lock();
    try {
      pages = null;
    } finally {
      touching.unlock();
    }
    if (open != null) {
      try {
        requireNonNull(UNMAP).invokeExact(open);
      } catch (RuntimeException | Error e) {
        throw e;
      } catch (Throwable undeclared) {
        throw new AssertionError(undeclared);
      }
    }
  }

  private static Thread newMapper(Runnable work) {
    Thread thread = new Thread(work, "noticedb-mapper");
    thread.setDaemon(true);
    return thread;
  }

  /** Java 17 unmaps only through {@code jdk.unsupported}, whose use warns from Java 24 on. */
  private static @Nullable MethodHandle findUnmap() {
    if (Runtime.version().feature() >= 24) {
      return null;
    }
    try {
      Class<?> unsafe = Class.forName("sun.misc.Unsafe");
      Field instance = unsafe.getDeclaredField("theUnsafe");
      instance.setAccessible(true);
      return MethodHandles.lookup()
          .findVirtual(unsafe, "invokeCleaner", MethodType.methodType(void.class, ByteBuffer.class))
          .bindTo(instance.get(null));
    } catch (ReflectiveOperationException | RuntimeException absent) {
      return null;
    }
  }
}

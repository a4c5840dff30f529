package io.noticedb.recovery.file;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.io.IOException;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Field;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import org.jspecify.annotations.Nullable;

/** Maps and unmaps files, on the platforms where that is safe for a log. Any thread may call. */
public final class Mapper {
  /** These overwrite a block in place, unless it is shared, so a mapping needs no more space. */
  private static final Set<String> FILE_SYSTEMS = Set.of("ext4", "xfs", "tmpfs");

  private static final @Nullable MethodHandle UNMAP = findUnmap();

  /**
   * An interrupt inside {@link FileChannel#map} leaves a mapping that no one can end, so callers'
   * threads never go there. Each appending thread needs one of these at most.
   */
  private static final ExecutorService THREADS =
      new ThreadPoolExecutor(
          0, Integer.MAX_VALUE, 100, MILLISECONDS, new SynchronousQueue<>(), Mapper::newThread);

  private Mapper() {}

  /** Only Linux promises that a file's sync covers its mappings. */
  public static boolean isSafeIn(Path folder) {
    try {
      return UNMAP != null
          && "Linux".equals(System.getProperty("os.name"))
          && FILE_SYSTEMS.contains(Files.getFileStore(folder).type());
    } catch (IOException unknown) {
      return false;
    }
  }

  /** Null if the region cannot be mapped just now. */
  static @Nullable Mapping map(Path file, long start, int length) {
    try {
      // No CompletableFuture: its wait can run a pool's other tasks, and so a commit in a commit.
      return DiskFile.result(THREADS.submit(() -> mapHere(file, start, length))).orElse(null);
    } catch (IOException | OutOfMemoryError refusedOrNoThread) {
      return null;
    }
  }

  /** No thread may touch the pages afterwards. */
  static void unmap(ByteBuffer pages) {
    try {
      requireNonNull(UNMAP).invokeExact(pages);
    } catch (RuntimeException | Error e) {
      throw e;
    } catch (Throwable undeclared) {
      throw new AssertionError(undeclared);
    }
  }

  private static Optional<Mapping> mapHere(Path file, long start, int length) throws IOException {
    try (FileChannel channel =
        FileChannel.open(file, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
      return start + length <= channel.size()
          ? Optional.of(
              new Mapping(start, channel.map(FileChannel.MapMode.READ_WRITE, start, length)))
          : Optional.empty();
    }
  }

  private static Thread newThread(Runnable work) {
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
